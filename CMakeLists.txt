cmake_minimum_required(VERSION 3.20)

file(STRINGS core/version.hpp version_line REGEX "version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" volley_version "${version_line}")
project(volley VERSION ${volley_version} LANGUAGES C CXX)

option(VOLLEY_TESTS "Build the tests" ON)
option(VOLLEY_FUZZ "Build for libFuzzer, with clang" OFF)
option(VOLLEY_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/Compiler.cmake)
include(cmake/Libraries.cmake)

# One library for each folder, from the bottom layer up. `tests/layers.cmake` holds the includes
# to the same order.
function(volley_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "USES;HIDES")
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(volley_${name} STATIC ${sources})
  list(TRANSFORM layer_USES PREPEND volley_)
  target_link_libraries(volley_${name} PUBLIC volley_base ${layer_USES} PRIVATE ${layer_HIDES})
  volley_compile(volley_${name})
  set_property(GLOBAL APPEND PROPERTY VOLLEY_LAYERS volley_${name})
  # Highway includes a kernel's file once for each instruction set, so it must stand alone.
  list(FILTER sources INCLUDE REGEX "_kernel\\.cpp$")
  set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

volley_layer(core HIDES ${CMAKE_DL_LIBS} MPI::MPI_C PkgConfig::netcdf PkgConfig::sleef volley_highway volley_udunits)
volley_layer(localization USES core)
volley_layer(obs_operators USES core observations)
volley_layer(observations USES core HIDES Eigen3::Eigen volley_nanoflann)
volley_layer(models USES core HIDES Eigen3::Eigen volley_highway)
volley_layer(inflation USES models)
volley_layer(assim_tools USES inflation localization obs_operators HIDES Eigen3::Eigen volley_highway)
volley_layer(kalman USES models HIDES Eigen3::Eigen volley_highway)
volley_layer(psas USES localization models obs_operators HIDES Eigen3::Eigen volley_highway)
volley_layer(diagnostics USES obs_operators HIDES nlohmann_json::nlohmann_json PkgConfig::xxhash)
volley_layer(filter USES assim_tools diagnostics inflation kalman models psas)
volley_layer(app USES filter HIDES Boost::program_options nlohmann_json::nlohmann_json PkgConfig::yaml_cpp)

include(cmake/Report.cmake)

add_executable(volley app/main.cpp)
target_link_libraries(volley PRIVATE volley_app)
set_target_properties(volley PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
volley_compile(volley)

include(cmake/Install.cmake)

if(VOLLEY_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
