cmake_minimum_required(VERSION 3.21)
project(comodbus VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "A header-only C++20 Modbus stack on standalone Asio")

option(COMODBUS_BUILD_TESTS "Build the tests" OFF)

add_library(comodbus-core INTERFACE)
add_library(comodbus::core ALIAS comodbus-core)
target_include_directories(comodbus-core INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(comodbus-core INTERFACE cxx_std_20)

find_package(Threads REQUIRED)
add_library(comodbus INTERFACE)
add_library(comodbus::comodbus ALIAS comodbus)
target_link_libraries(comodbus INTERFACE comodbus::core Threads::Threads)
target_compile_definitions(comodbus INTERFACE
  "$<$<CXX_COMPILER_ID:Clang>:ASIO_HAS_CO_AWAIT;ASIO_HAS_STD_COROUTINE>")

add_library(comodbus-warnings INTERFACE)
target_compile_options(comodbus-warnings INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-missing-field-initializers -Werror)

if(COMODBUS_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
