# The program needs none of this. The C interface goes into the shared library.
file(GLOB sources CONFIGURE_DEPENDS bindings/embedded/*.cpp bindings/c/*.cpp)
add_library(volley_bindings STATIC ${sources})
target_link_libraries(volley_bindings PUBLIC volley_app)
volley_compile(volley_bindings)
set_property(GLOBAL APPEND PROPERTY VOLLEY_LAYERS volley_bindings)

if(NOT VOLLEY_PYTHON_PACKAGE)
  return()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
set(PYBIND11_NOPYTHON ON)
find_package(pybind11 2.10 CONFIG REQUIRED)

# The module holds all the layers, so the package can be moved anywhere.
set(package ${PROJECT_BINARY_DIR}/python/volley)
file(GLOB sources CONFIGURE_DEPENDS bindings/python/*.cpp)
Python_add_library(volley_python_core MODULE WITH_SOABI ${sources})
target_link_libraries(volley_python_core PRIVATE volley_bindings volley_mpi pybind11::headers)
target_link_options(volley_python_core PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
target_compile_options(volley_python_core PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(volley_python_core PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
                      CXX_VISIBILITY_PRESET hidden BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH_USE_LINK_PATH ON)
volley_compile(volley_python_core)

file(GLOB modules CONFIGURE_DEPENDS bindings/python/volley/*.py* bindings/python/volley/py.typed)
file(GLOB report CONFIGURE_DEPENDS app/report/*.py)
add_custom_target(volley_python ALL
  COMMAND ${CMAKE_COMMAND} -E make_directory ${package}/_report
  COMMAND ${CMAKE_COMMAND} -E copy_if_different ${modules} ${package}
  COMMAND ${CMAKE_COMMAND} -E copy_if_different ${report} ${package}/_report)
add_dependencies(volley_python volley_python_core)

# Where Debian's Python looks, if the prefix is /usr. Nothing goes there unless it has been built.
install(DIRECTORY ${package} DESTINATION lib/python3/dist-packages OPTIONAL USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE)
