"""The sections of config.yaml. Defaults are the `laptop` preset."""
