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
       -DCMAKE_CXX_COMPILER=${COMPILER} "-DCMAKE_CXX_FLAGS=${FLAGS}")
  must(${CMAKE_COMMAND} --build ${folder})
endfunction()

file(MAKE_DIRECTORY ${scratch})
must(${CMAKE_COMMAND} --install ${BUILD} --prefix ${scratch}/prefix)
set(shared ${scratch}/prefix/share/volley)
must(${scratch}/prefix/bin/volley run ${shared}/experiments/lorenz96_localized.yaml)

# The second is the first release's example, which must keep working unchanged.
foreach(source ${shared}/examples/own_model ${CMAKE_CURRENT_LIST_DIR}/data/version_1/own_model)
  file(REMOVE_RECURSE ${scratch}/model)
  build(${source} model)
  must(model/own_model verify ${source}/experiment.yaml --ranks 1,3 --set cycles.count=120 --launcher "${LAUNCHER}")
  must(model/own_model sweep ${source}/experiment.yaml --vary filter.method=none,letkf --set inflation=null --repeats 1)
  expect("Best: filter.method=letkf")
endforeach()

set(source ${shared}/examples/own_filter)
build(${source} filter)
must(filter/own_filter verify ${source}/experiment.yaml --ranks 1,3 --set "cycles={count: 20}" --launcher "${LAUNCHER}")
must(filter/own_filter sweep ${source}/experiment.yaml --vary filter.gain_share=0.05,0.5 --repeats 2)
expect("\n0\\.5 +0\\.1[6-9].*Best: filter.gain_share=0.5") # Sakov and Oke (2008) give 0.18.

# Each installed header must compile with only the others beside it.
file(GLOB_RECURSE headers ${scratch}/prefix/include/*.hpp)
list(TRANSFORM headers PREPEND "-include")
must(${COMPILER} -std=c++20 -fsyntax-only -I${scratch}/prefix/include/volley ${headers} -x c++ /dev/null)
file(REMOVE_RECURSE ${scratch})
