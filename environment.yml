# From the top of the checkout: conda env create, then conda activate montelab, then montelab start
name: montelab
channels:
  - conda-forge
dependencies:
  - python=3.15
  - pip
  - pip:
      - --editable .[test]
