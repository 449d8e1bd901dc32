cmake_minimum_required(VERSION 3.20)
project(own_solver LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

find_package(volley REQUIRED)
add_executable(own_solver own_solver.cpp)
target_link_libraries(own_solver PRIVATE volley::volley)
