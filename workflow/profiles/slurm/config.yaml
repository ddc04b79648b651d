# snakemake --profile workflow/profiles/slurm; see docs/cluster.md.
executor: slurm
# sbatch --wrap would expand a $ in a path.
slurm-pass-command-as-script: true

# Your cluster: set these if it has no defaults for you.
default-resources:
  - mem_mb=2000
  - disk_mb=1000
  - runtime=30
  # - slurm_account=my-account
  # - slurm_partition=my-partition

resources:
  # Of the largest node. No job asks for more, and settings that need more are refused at once.
  - mem_mb=256000
  # The jobs of one submission take turns, so that it asks for one core and not for one each.
  - turn=1

# Jobs of less than a minute are submitted this many at a time.
group-components:
  - small=10

jobs: 100
# Stated, so that the submitting host's own count does not cap the threads of a job.
cores: 1600
local-cores: 2
# Each retry doubles the memory and the time, and resumes from the job's checkpoint.
retries: 3
latency-wait: 60
