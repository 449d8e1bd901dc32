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
