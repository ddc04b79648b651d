"""What the Snakefile, its scripts and the notebooks share: config, file names, the figure list."""
