# The environment that `make study` and `make test` build where micromamba, mamba or conda exists.
name: hvac
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - numpy
  - scipy>=1.15
  - numba>=0.60,<0.69
  - osqp>=1
  - cyipopt
  - xarray
  - netcdf4
  - pandas
  - dask-core
  - distributed
  - dask-jobqueue>=0.9
  - cloudpickle
  - cryptography
  - pydantic>=2
  - ruamel.yaml
  - psutil
  - filelock
  - tqdm
  - matplotlib-base
  - jinja2
  - openpyxl
  - pint>=0.24.4
  - pvlib
  - lazy-loader
  - tzdata
  - packaging<26 # Snakemake's own limit
  - pytest>=8
  - hypothesis
  - ruff=0.16
  - mypy=1.20
  - pip
  - pip:
      - snakemake>=9,<10
