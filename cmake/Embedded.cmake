# The program carries the report's scripts and the models' formats, so that it needs no files beside it.
# NAME.hpp gets an array NAME of each file's name and text.
function(volley_embed name pattern)
  file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(entries "")
  foreach(path IN LISTS files)
    get_filename_component(file ${path} NAME)
    file(READ ${path} text)
    string(APPEND entries "std::pair{\"${file}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/${name}.hpp @ONLY CONTENT
"#pragma once
#include <array>
#include <utility>
inline constexpr std::array @name@{@entries@};
")
endfunction()

volley_embed(report_scripts app/report/*.py)
volley_embed(built_in_formats models/external/formats/*.yaml)
target_include_directories(volley_app SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/generated)

# Each build looks up its commit, and a new one costs only the one small file that includes it.
set(commit_header ${PROJECT_BINARY_DIR}/generated/commit.hpp)
set(find_commit ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DOUTPUT=${commit_header}
                -P ${PROJECT_SOURCE_DIR}/cmake/Commit.cmake)
execute_process(COMMAND ${find_commit})
add_custom_target(volley_commit COMMAND ${find_commit} BYPRODUCTS ${commit_header} COMMENT "Finding the commit")
add_dependencies(volley_app volley_commit)
set_source_files_properties(app/cli/built_commit.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
