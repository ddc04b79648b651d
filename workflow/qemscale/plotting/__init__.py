"""Drawing. Only notebooks and the command line import this."""
