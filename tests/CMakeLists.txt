find_package(doctest REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(volley_test_support STATIC ${support})
target_link_libraries(volley_test_support PUBLIC volley_bindings doctest::doctest
                      nlohmann_json::nlohmann_json Eigen3::Eigen PkgConfig::xxhash)
target_compile_definitions(volley_test_support
  PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS DOCTEST_CONFIG_USE_STD_HEADERS
  PRIVATE VOLLEY_SOURCE="${PROJECT_SOURCE_DIR}" VOLLEY_PROGRAM="$<TARGET_FILE:volley>"
          VOLLEY_LAUNCHER="${MPIEXEC_EXECUTABLE} ${MPIEXEC_PREFLAGS}")
add_dependencies(volley_test_support volley)
volley_compile(volley_test_support)

function(volley_test_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE volley_test_support volley_mpi)
  volley_compile(${name})
  target_compile_options(${name} PRIVATE -O1) # They build much faster, and the product does the work.
endfunction()

# ctest lists such a test as skipped, and then prints the reason.
file(WRITE ${PROJECT_BINARY_DIR}/CTestCustom.cmake "")
function(volley_skip name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "Skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "^Skipped: ")
  file(APPEND ${PROJECT_BINARY_DIR}/CTestCustom.cmake
       "list(APPEND CTEST_CUSTOM_POST_TEST [[\"${CMAKE_COMMAND}\" -E echo \"${name} is skipped. ${reason}\"]])\n")
endfunction()

# A file that starts several ranks says so in a comment, such as "Ranks: up to 3."
function(volley_count_processors name file)
  file(STRINGS ${file} comment REGEX "Ranks: up to [0-9]+" LIMIT_COUNT 1)
  if(comment MATCHES "up to ([0-9]+)")
    set_tests_properties(${name} PROPERTIES PROCESSORS ${CMAKE_MATCH_1})
  endif()
endfunction()

# A file named *_mpi_test.cpp runs on several ranks. The others run on one, or launch the program.
file(GLOB serial CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
set(parallel ${serial})
list(FILTER serial EXCLUDE REGEX "_mpi_test")
list(FILTER parallel INCLUDE REGEX "_mpi_test")
volley_test_program(serial_tests main.cpp ${serial})
set_target_properties(serial_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 32) # A unit for each core.
volley_test_program(parallel_tests mpi_main.cpp ${parallel})

foreach(file IN LISTS serial)
  string(REPLACE "_test.cpp" "" name ${file})
  if(name STREQUAL "app/simulate" AND NOT TARGET volley_simulated)
    volley_skip(${name} "SimGrid was not found.")
  elseif(name STREQUAL "filter/pinned_digests" AND VOLLEY_OTHER_BITS)
    volley_skip(${name} "${VOLLEY_OTHER_BITS}")
  elseif(name STREQUAL "app/address_space" AND CMAKE_CXX_FLAGS MATCHES "sanitize=address")
    volley_skip(${name} "The address sanitizer maps terabytes.")
  else()
    add_test(NAME ${name} COMMAND serial_tests --source-file=*/tests/${file})
    volley_count_processors(${name} ${file})
  endif()
endforeach()
foreach(file IN LISTS parallel)
  string(REPLACE "_mpi_test.cpp" "" name ${file})
  foreach(ranks 2 3 7)
    add_test(NAME ${name}/${ranks}_ranks
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
                     $<TARGET_FILE:parallel_tests> --source-file=*/tests/${file})
    set_tests_properties(${name}/${ranks}_ranks PROPERTIES PROCESSORS ${ranks})
  endforeach()
endforeach()
add_test(NAME layers COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                             -P ${CMAKE_CURRENT_SOURCE_DIR}/layers.cmake)

get_property(layers GLOBAL PROPERTY VOLLEY_LAYERS)
list(TRANSFORM layers REPLACE ".+" "$<TARGET_FILE:\\0>")
add_test(NAME own_mathematics COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} "-DLIBRARIES=${layers}"
                                      -P ${CMAKE_CURRENT_SOURCE_DIR}/own_mathematics.cmake)

add_test(NAME install COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR} -DCOMPILER=${CMAKE_CXX_COMPILER}
                              "-DFLAGS=${CMAKE_CXX_FLAGS}" "-DLAUNCHER=${MPIEXEC_EXECUTABLE} ${MPIEXEC_PREFLAGS}"
                              -DPYTHON=$<$<BOOL:${VOLLEY_PYTHON_PACKAGE}>:${Python_EXECUTABLE}>
                              -P ${CMAKE_CURRENT_SOURCE_DIR}/install.cmake)

if(VOLLEY_PYTHON_PACKAGE)
  file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
  foreach(file IN LISTS scripts)
    string(REGEX REPLACE "test_(.*)\\.py" "python_\\1" name ${file})
    add_test(NAME ${name}
             COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_BINARY_DIR}/python:${CMAKE_CURRENT_SOURCE_DIR}/support
                     VOLLEY_PROGRAM=$<TARGET_FILE:volley> "VOLLEY_LAUNCHER=${MPIEXEC_EXECUTABLE} ${MPIEXEC_PREFLAGS}"
                     ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/${file})
    volley_count_processors(${name} ${file})
  endforeach()
endif()

# Open MPI must be told to start more ranks than there are cores, and to add nothing to an error.
get_property(tests DIRECTORY PROPERTY TESTS)
set_property(TEST ${tests} PROPERTY ENVIRONMENT OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_orte_execute_quiet=1
                                    LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp:print_suppressions=0)
if(VOLLEY_PYTHON_PACKAGE)
  set_property(TEST ${tests} APPEND PROPERTY ENVIRONMENT VOLLEY_PYTHON=${Python_EXECUTABLE})
endif()

# These are only compiled here, so that the compiler and the linter see them.
add_library(volley_outsiders OBJECT fuzz/parsers.cpp ../examples/own_model/own_model.cpp
                                   ../examples/own_filter/own_filter.cpp
                                   ../examples/own_solver/own_solver.cpp)
target_link_libraries(volley_outsiders PRIVATE volley_app)
set_target_properties(volley_outsiders PROPERTIES UNITY_BUILD OFF)
volley_compile(volley_outsiders)

if(VOLLEY_FUZZ)
  # Of the upper layers, it takes only the readers' own files.
  file(GLOB readers CONFIGURE_DEPENDS ../app/dart/*.cpp ../app/config/yaml/*.cpp)
  add_executable(fuzz_parsers fuzz/parsers.cpp ../app/config/read_format.cpp ${readers})
  target_include_directories(fuzz_parsers SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/generated)
  target_link_libraries(fuzz_parsers PRIVATE volley_observations volley_mpi PkgConfig::yaml_cpp -fsanitize=fuzzer)
endif()

# A test fails if it hangs, or if its filter matched nothing.
get_property(tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${tests} PROPERTIES TIMEOUT 600 FAIL_REGULAR_EXPRESSION "assertions: +0 ")
