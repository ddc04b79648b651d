"""Will this circuit work on this device, with which technique, and in how long?"""
