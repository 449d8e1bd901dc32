# If SimGrid is installed, the program is linked once more, with its MPI. `volley simulate` runs that.
find_library(SIMGRID_LIBRARY simgrid)
find_path(SMPI_INCLUDE_DIR smpi/mpi.h)
get_filename_component(simgrid_folder "${SIMGRID_LIBRARY}" DIRECTORY)
find_program(SMPI_MAIN smpimain HINTS ${simgrid_folder}/simgrid)

include(GNUInstallDirs)
file(RELATIVE_PATH modules ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/volley)
target_compile_definitions(volley_app PRIVATE VOLLEY_SIMULATOR="${SMPI_MAIN}" VOLLEY_MODULES="${modules}")

if(NOT SIMGRID_LIBRARY OR NOT SMPI_INCLUDE_DIR OR NOT SMPI_MAIN)
  return()
endif()
add_library(volley_simulated MODULE app/main.cpp core/parallel/communicator.cpp)
target_include_directories(volley_simulated SYSTEM PRIVATE ${SMPI_INCLUDE_DIR}/smpi ${SMPI_INCLUDE_DIR})
target_compile_definitions(volley_simulated PRIVATE VOLLEY_SIMULATED)
target_link_libraries(volley_simulated PRIVATE volley_app ${SIMGRID_LIBRARY})
set_target_properties(volley_simulated PROPERTIES OUTPUT_NAME volley-simulated PREFIX "" UNITY_BUILD OFF
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
volley_compile(volley_simulated)
add_dependencies(volley volley_simulated)
install(TARGETS volley_simulated DESTINATION ${CMAKE_INSTALL_LIBDIR}/volley)
