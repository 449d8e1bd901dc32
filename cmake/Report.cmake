# The program carries the report's Python scripts, so that it needs no files beside it.
file(GLOB scripts CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/app/report/*.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${scripts})
set(entries "")
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME)
  file(READ ${script} text)
  string(APPEND entries "std::pair{\"${name}\", R\"script(${text})script\"},\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/report_scripts.hpp @ONLY CONTENT
"#pragma once
#include <array>
#include <utility>
inline constexpr std::array report_scripts{@entries@};
")
target_include_directories(volley_app SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/generated)
