if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON) # The layers also make a shared library.

# Each folder is compiled as one unit, so that it reads the libraries' headers and instantiates
# their templates only once. Names in its unnamed namespaces must therefore differ.
option(CMAKE_UNITY_BUILD "Compile each folder as one unit" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0 CACHE STRING "The files in a unit, or 0 for all")

if(CMAKE_CXX_FLAGS MATCHES "-ffast-math|-Ofast")
  message(FATAL_ERROR "Fast math reorders sums, so results would depend on the number of ranks")
endif()

if(VOLLEY_FUZZ)
  add_compile_options(-O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=fuzzer-no-link,address,undefined)
endif()

# What all code that uses Volley needs. The compiler must not fuse a multiply and an add on its
# own, since it would do so in some copies of a loop and not in others.
add_library(volley_base INTERFACE)
target_include_directories(volley_base INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_compile_features(volley_base INTERFACE cxx_std_20)
target_compile_options(volley_base INTERFACE -ffp-contract=off)

function(volley_compile target)
  target_compile_options(${target} PRIVATE
    -fopenmp-simd -fno-math-errno -fno-semantic-interposition -Wall -Wextra -Wpedantic -Wshadow -Wconversion
    $<$<BOOL:${VOLLEY_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
    target_compile_options(${target} PRIVATE -Wno-restrict) # It misfires on std::string.
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER 13)
    # It fires on any function that takes a temporary and returns a reference, to whatever.
    target_compile_options(${target} PRIVATE -Wno-dangling-reference)
  endif()
endfunction()
