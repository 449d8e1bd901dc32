# A program in the language that LANGUAGE names, and no other, against the installed library.
cmake_minimum_required(VERSION 3.20)
project(caller LANGUAGES ${LANGUAGE})

find_package(volley REQUIRED)
if(LANGUAGE STREQUAL C)
  add_executable(caller caller.c)
  target_compile_options(caller PRIVATE -std=c99 -Wall -Wextra -Wpedantic -Werror)
  target_link_libraries(caller PRIVATE volley::volley)
else()
  add_compile_options("$<$<Fortran_COMPILER_ID:GNU>:-fcheck=all;-ffpe-trap=zero,invalid,overflow>")
  target_compile_options(volley_fortran PRIVATE
    "$<$<Fortran_COMPILER_ID:GNU>:-std=f2008;-Wall;-Wextra;-Werror;-fcheck=all>")
  add_executable(caller caller.f90)
  target_link_libraries(caller PRIVATE volley::fortran)
endif()
