"""Drawing. Only notebooks, the pipeline and the command line import this."""
