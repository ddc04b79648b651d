# The dependencies of pyproject.toml, for conda. In the activated environment, type
# `snakemake --cores all`; `pip install --no-deps -e .` adds the qemscale command.
name: qemscale
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - jinja2>=3.1
  - jupyter>=1.1
  - matplotlib>=3.9
  - mistune>=3.0,<4
  - numba>=0.60,<0.69
  - numpy>=2.4.5
  - papermill>=2.6,<3
  - pillow>=10.0
  - psutil>=5.9
  - pydantic>=2.11
  - pyyaml>=6.0.3
  - scipy>=1.16,<1.19
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - immutables  # for Snakemake; on Python 3.14 pip would need a C compiler for it
  - pip
  - pip:
      - latex2mathml>=3.77
      - quimb>=1.16,<2
      - snakemake>=9.27,<9.28
      - snakemake-executor-plugin-slurm>=2.8,<2.9
      - stim>=1.15
