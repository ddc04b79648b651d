"""Readers for the files and values that users supply. Nothing is unpickled or evaluated."""
