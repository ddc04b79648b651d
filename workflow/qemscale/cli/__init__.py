"""The `qemscale` command."""
