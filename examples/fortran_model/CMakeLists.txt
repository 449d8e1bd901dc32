cmake_minimum_required(VERSION 3.20)
project(fortran_model LANGUAGES Fortran)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

find_package(MPI REQUIRED COMPONENTS Fortran)
find_package(volley REQUIRED)
add_executable(fortran_model lorenz96.f90 fortran_model.f90)
target_link_libraries(fortran_model PRIVATE volley::fortran MPI::MPI_Fortran)
# Otherwise the model's own bits could depend on how long a rank's loops are.
target_compile_options(fortran_model PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-ffp-contract=off>)
