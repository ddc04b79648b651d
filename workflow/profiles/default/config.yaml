# Loaded by every run, through the link `profiles` beside the Snakefile.
rerun-incomplete: true
keep-going: true
scheduler: greedy
