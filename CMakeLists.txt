cmake_minimum_required(VERSION 3.21)
file(STRINGS include/comodbus/core/library_version.hpp version REGEX "#define")
list(TRANSFORM version REPLACE ".* " "")
list(JOIN version "." version)
project(comodbus VERSION ${version} LANGUAGES CXX
        DESCRIPTION "A header-only C++20 Modbus stack on standalone Asio")

option(COMODBUS_BUILD_TOOL "Build the comodbus tool, if CLI11 and nlohmann-json are found"
       ${PROJECT_IS_TOP_LEVEL})
option(COMODBUS_BUILD_EXAMPLES "Build the examples" OFF)
option(COMODBUS_BUILD_TESTS "Build the tests, and with them the tool and the examples" OFF)
option(COMODBUS_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(COMODBUS_BUILD_FUZZERS "Build the fuzz targets; needs Clang" OFF)
option(COMODBUS_INSTALL "Add install and packaging rules" ${PROJECT_IS_TOP_LEVEL})
option(COMODBUS_USE_BOOST_ASIO "Run on Boost.Asio 1.81 or later instead of standalone Asio" OFF)

# Without a build type CMake does not optimise, and nobody should get such a tool by accident.
get_property(chooses_type_when_building GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT chooses_type_when_building)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, Debug, RelWithDebInfo, MinSizeRel or None" FORCE)
endif()

if(COMODBUS_USE_BOOST_ASIO AND (COMODBUS_BUILD_TESTS OR COMODBUS_BUILD_BENCHMARKS OR COMODBUS_BUILD_FUZZERS))
  message(FATAL_ERROR "comodbus: the tests, benchmarks and fuzz targets are built on standalone Asio. "
                      "Turn COMODBUS_USE_BOOST_ASIO off for them; tests/hosts/run tries Boost.Asio.")
endif()

include(GNUInstallDirs)
include(.cmake/comodbus-asio.cmake)
include(.cmake/comodbus-generate.cmake)

add_library(comodbus-core INTERFACE)
add_library(comodbus::core ALIAS comodbus-core)
set_target_properties(comodbus-core PROPERTIES EXPORT_NAME core)
target_compile_features(comodbus-core INTERFACE cxx_std_20)
target_include_directories(comodbus-core INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

add_library(comodbus INTERFACE)
add_library(comodbus::comodbus ALIAS comodbus)
target_link_libraries(comodbus INTERFACE comodbus::core comodbus::asio)

include(.cmake/comodbus-compiled.cmake)

# For our own programs only.
add_library(comodbus-warnings INTERFACE)
target_compile_options(comodbus-warnings INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion
  $<$<BOOL:${COMODBUS_BUILD_TESTS}>:-Werror>)

if(COMODBUS_BUILD_TESTS)
  enable_testing()
  include(.cmake/test-slots.cmake)
endif()
add_subdirectory(examples)
if(COMODBUS_BUILD_TESTS)
  add_subdirectory(tests)
endif()
if(COMODBUS_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(COMODBUS_BUILD_FUZZERS)
  add_subdirectory(fuzz)
endif()
if(COMODBUS_INSTALL)
  include(.cmake/install.cmake)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(.cmake/reference.cmake)
endif()
