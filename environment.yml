# For Linux. conda-forge builds PyICU, so this route needs no compiler and no ICU headers:
#     conda env create --file environment.yml && conda activate biberstream
name: biberstream
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pyicu
  - pip
  - pip:
      - .
