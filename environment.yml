# From the checkout: conda env create -f environment.yml && conda activate asr-dolfinx
name: asr-dolfinx
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - fenics-dolfinx>=0.9,<0.12
  - petsc=*=*real*
  - petsc4py
  - mpich
  - c-compiler
  - python-gmsh>=4.13
  - numba>=0.61,<0.69
  - h5py>=3.10
  - matplotlib-base>=3.8
  - meshio>=5.3.5 # with netcdf4, the extra "meshes"
  - netcdf4
  - openpyxl
  - psutil
  - pydantic>=2.7
  - scipy>=1.12
  - simpleitk>=2.3.1 # with tifffile, the extra "images"
  - threadpoolctl
  - tifffile
  - tomli-w
  - tqdm
  - trimesh>=4.5.1
  - pip
  - pip:
      - .
