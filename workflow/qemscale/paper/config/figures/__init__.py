"""Every table and figure: its name, caption, settings and the data that it needs."""
