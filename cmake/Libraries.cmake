find_package(MPI REQUIRED COMPONENTS C)
target_compile_definitions(MPI::MPI_C INTERFACE MPICH_SKIP_MPICXX OMPI_SKIP_MPICXX)

find_package(Boost 1.71 REQUIRED CONFIG COMPONENTS program_options)
target_compile_definitions(Boost::boost INTERFACE BOOST_ALLOW_DEPRECATED_HEADERS)
find_package(Eigen3 REQUIRED NO_MODULE) # Asking for 3.4 would pass over later major versions.
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Volley needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
endif()
find_package(fmt 9 REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(sleef REQUIRED IMPORTED_TARGET sleef>=3.5)
pkg_check_modules(highway REQUIRED IMPORTED_TARGET libhwy>=1.0)
pkg_check_modules(muparser REQUIRED IMPORTED_TARGET muparser>=2.2)
pkg_check_modules(qhull REQUIRED IMPORTED_TARGET qhull_r)
pkg_check_modules(netcdf REQUIRED IMPORTED_TARGET netcdf)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash>=0.8)
pkg_check_modules(yaml_cpp REQUIRED IMPORTED_TARGET yaml-cpp)

# Eigen would size the blocks of its products, and so order their sums, by the processor's caches.
target_compile_definitions(Eigen3::Eigen INTERFACE EIGEN_NO_CPUID)
# It would also order them by the width of the compiler's vectors, so -march must not widen those.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(Eigen3::Eigen INTERFACE -mno-sse3)
endif()

# The pinned digests are those of these versions. No other library or compiler changes a bit.
set(other_versions "")
if(NOT Eigen3_VERSION VERSION_EQUAL 3.4.0)
  list(APPEND other_versions "Eigen ${Eigen3_VERSION}")
endif()
if(NOT sleef_VERSION VERSION_EQUAL 3.5.1)
  list(APPEND other_versions "SLEEF ${sleef_VERSION}")
endif()
set(VOLLEY_OTHER_BITS "")
if(other_versions)
  list(JOIN other_versions " and " other_versions)
  set(VOLLEY_OTHER_BITS "Built with ${other_versions}, so its last bits may differ from those of a build with Eigen 3.4.0 and SLEEF 3.5.1.")
  message(NOTICE "Volley: ${VOLLEY_OTHER_BITS}")
endif()

find_path(UDUNITS_INCLUDE_DIR udunits2.h PATH_SUFFIXES udunits2 REQUIRED)
find_library(UDUNITS_LIBRARY udunits2 REQUIRED)
add_library(volley_udunits INTERFACE)
target_include_directories(volley_udunits SYSTEM INTERFACE ${UDUNITS_INCLUDE_DIR})
target_link_libraries(volley_udunits INTERFACE ${UDUNITS_LIBRARY})

# Without ecCodes, a BUFR file is refused.
add_library(volley_eccodes INTERFACE)
if(VOLLEY_BUFR)
  find_path(ECCODES_INCLUDE_DIR eccodes.h)
  find_library(ECCODES_LIBRARY eccodes)
endif()
if(VOLLEY_BUFR AND ECCODES_INCLUDE_DIR AND ECCODES_LIBRARY)
  target_include_directories(volley_eccodes SYSTEM INTERFACE ${ECCODES_INCLUDE_DIR})
  target_link_libraries(volley_eccodes INTERFACE ${ECCODES_LIBRARY})
  target_compile_definitions(volley_eccodes INTERFACE VOLLEY_HAS_ECCODES)
elseif(VOLLEY_BUFR)
  message(NOTICE "Volley: ecCodes was not found, so this build cannot read BUFR.")
endif()

find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)
add_library(volley_nanoflann INTERFACE)
target_include_directories(volley_nanoflann SYSTEM INTERFACE ${NANOFLANN_INCLUDE_DIR})

# Clang and GCC give some of fmt's symbols different names, so clang cannot use a GCC-built library.
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  target_link_libraries(volley_base INTERFACE fmt::fmt-header-only)
else()
  target_link_libraries(volley_base INTERFACE fmt::fmt)
endif()

# The kernels are built for the three choices of `--simd`, whatever the compiler's own target.
add_library(volley_highway INTERFACE)
target_link_libraries(volley_highway INTERFACE PkgConfig::highway)
target_compile_definitions(volley_highway INTERFACE
  HWY_BROKEN_EMU128=1 HWY_COMPILE_ALL_ATTAINABLE
  "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SCALAR))")
