# All that Volley needs, from conda-forge, for a build without root. `./dev` makes it by itself.
name: volley
channels:
  - conda-forge
  - nodefaults
dependencies:
  # The program
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - mpich
  - libnetcdf
  - libiconv
  - yaml-cpp
  - libboost-devel
  - fmt
  - libhwy
  - xxhash
  - nlohmann_json
  - udunits2
  - nanoflann
  - muparser
  - qhull
  - eccodes
  - doctest
  # Other versions of these two change the last bits of some results.
  - eigen=3.4.0
  - sleef=3.5.1
  # The Python package
  - python
  - pip
  - setuptools
  - wheel
  - pybind11
  - numpy
  - pandas
  - xarray
  - netcdf4
  - matplotlib-base
  # The tests
  - cartopy
  - pytest
  - scipy
  - pyyaml
  - fortran-compiler
  - make
  - strace
