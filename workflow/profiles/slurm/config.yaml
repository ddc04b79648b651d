# ./run --profile slurm; see docs/install-and-run.md.
# Your own profile of that name is laid over this one.
executor: slurm
# sbatch --wrap would expand a $ in a path.
slurm-pass-command-as-script: true

# Set these if your cluster's defaults for you are not the right ones.
default-resources:
  - mem_mb=2000
  - disk_mb=1000
  - runtime=30
  # - slurm_account=my-account
  # - slurm_partition=my-partition

# The most that one job may ask for.
resources:
  # Settings that need more memory are refused at once.
  - mem_mb=256000
  # The partition's time limit, in minutes.
  # - runtime=1440

jobs: 100
# Of all jobs together. Without it, a dry run would show every job on one core.
cores: 1600
local-cores: 2
latency-wait: 60
