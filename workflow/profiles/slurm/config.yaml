# snakemake --profile workflow/profiles/slurm; see docs/cluster.md.
executor: slurm

# Your cluster: set these if it has no defaults for you.
default-resources:
  - mem_mb=2000
  - disk_mb=1000
  - runtime=30
  # - slurm_account=my-account
  # - slurm_partition=my-partition

resources:
  # Of the largest node. Settings that need more are refused before anything is submitted.
  - node_memory_gb=256

jobs: 100
# Stated, so that the submitting host's own count does not cap the threads of a job.
cores: 1600
local-cores: 2
# Each retry doubles the memory and the time, and resumes from the job's checkpoint.
retries: 3
latency-wait: 60
