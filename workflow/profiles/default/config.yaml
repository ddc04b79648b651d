# Loaded by every run, through the link `profiles` beside the Snakefile.
rerun-incomplete: true
# Settings and inputs are judged from each result's own record.
rerun-triggers: [mtime, code, software-env]
keep-going: true
scheduler: greedy
# Inputs up to this size are compared by content, so a copy of the folder reruns nothing.
max-checksum-file-size: 200MB
