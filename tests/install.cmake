# Installs into a scratch prefix, builds programs against that alone, and uses them.
set(scratch ${BUILD}/tests/installed)
file(REMOVE_RECURSE ${scratch})
function(must)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${scratch} OUTPUT_VARIABLE said COMMAND_ERROR_IS_FATAL ANY)
  set(said "${said}" PARENT_SCOPE)
endfunction()
function(expect pattern)
  if(NOT said MATCHES "${pattern}")
    message(FATAL_ERROR "Expected '${pattern}' in: ${said}")
  endif()
endfunction()
function(build source folder)
  must(${CMAKE_COMMAND} -S ${source} -B ${folder} -DCMAKE_PREFIX_PATH=${scratch}/prefix
       -DCMAKE_CXX_COMPILER=${COMPILER} "-DCMAKE_CXX_FLAGS=${FLAGS}" "-DCMAKE_EXE_LINKER_FLAGS=${FLAGS}"
       --no-warn-unused-cli ${ARGN})
  must(${CMAKE_COMMAND} --build ${folder})
endfunction()

file(MAKE_DIRECTORY ${scratch})
must(${CMAKE_COMMAND} --install ${BUILD} --prefix ${scratch}/prefix)
set(shared ${scratch}/prefix/share/volley)
must(${scratch}/prefix/bin/volley run ${shared}/experiments/lorenz96_localized.yaml)

# The releases' examples must keep working unchanged.
set(data ${CMAKE_CURRENT_LIST_DIR}/data)
foreach(source ${shared}/examples/own_model ${data}/version_1/own_model ${data}/version_2/own_model)
  file(REMOVE_RECURSE ${scratch}/model)
  build(${source} model)
  must(model/own_model verify ${source}/experiment.yaml --ranks 1,3 --set cycles.count=120 --launcher "${LAUNCHER}")
  must(model/own_model sweep ${source}/experiment.yaml --vary filter.method=none,letkf --set inflation=null --repeats 1)
  expect("Best: filter.method=letkf")
endforeach()

foreach(source ${shared}/examples/own_filter ${data}/version_2/own_filter)
  file(REMOVE_RECURSE ${scratch}/filter)
  build(${source} filter)
  must(filter/own_filter verify ${source}/experiment.yaml --ranks 1,3 --set "cycles={count: 20}" --launcher "${LAUNCHER}")
  must(filter/own_filter sweep ${source}/experiment.yaml --vary filter.gain_share=0.05,0.5 --repeats 2)
  expect("\n0\\.5 +0\\.1[6-9].*Best: filter.gain_share=0.5") # Sakov and Oke (2008) give 0.18.
endforeach()

set(source ${shared}/examples/own_solver)
build(${source} solver)
must(solver/own_solver verify ${source}/experiment.yaml --ranks 1,3 --set "cycles={count: 20}" --launcher "${LAUNCHER}")
must(solver/own_solver run ${source}/experiment.yaml --output solved)
expect("\nstate +[0-9.]+ +0\\.2[0-4]") # The LETKF has 0.22.

build(${CMAKE_CURRENT_LIST_DIR}/bindings/callers c -DLANGUAGE=C)
must(c/caller)
expect("^mean 2.000000")
build(${CMAKE_CURRENT_LIST_DIR}/bindings/callers fortran -DLANGUAGE=Fortran)
must(fortran/caller)
expect("^2 error_variances: its shape is .1.; expected .2.\n.*inflation 1 0  2.00  0.00  2.00  2.00  4.00")

# The Fortran example, on so many ranks with so many for each member.
build(${shared}/examples/fortran_model fortran_model)
separate_arguments(launch UNIX_COMMAND "${LAUNCHER}")
must(fortran_model/fortran_model)
expect("\n0\\.[23][0-9]+\n$") # The observations' own error is 1.
set(alone "${said}")
foreach(layout "2;1" "2;2" "3;2" "6;1" "6;3")
  list(POP_FRONT layout ranks)
  must(${launch} -n ${ranks} fortran_model/fortran_model ${layout})
  expect("^${alone}$")
endforeach()

if(PYTHON)
  must(${CMAKE_COMMAND} -E env PYTHONPATH=${scratch}/prefix/lib/python3/dist-packages ${PYTHON} -c
       "import volley\nprint(volley.__file__, volley.run('${shared}/experiments/lorenz96_localized.yaml'))")
  expect("/prefix/.*state RMSE 0\\.2")
endif()

# Each installed header must compile with only the others beside it.
file(GLOB_RECURSE headers ${scratch}/prefix/include/*.hpp)
list(TRANSFORM headers PREPEND "-include")
must(${COMPILER} -std=c++20 -fsyntax-only -I${scratch}/prefix/include/volley ${headers} -x c++ /dev/null)
file(REMOVE_RECURSE ${scratch})
