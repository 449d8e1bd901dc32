cmake_minimum_required(VERSION 3.20)
project(own_filter LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

find_package(volley REQUIRED)
add_executable(own_filter own_filter.cpp)
target_link_libraries(own_filter PRIVATE volley::volley)
