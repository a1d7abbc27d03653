option(COMODBUS_COMPILE_BOOST_TEST
       "Compile Boost.Test from its headers, for a toolchain that cannot link its binary" OFF)

add_library(test-main OBJECT support/main.cpp)
target_include_directories(test-main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test-main PUBLIC comodbus-warnings)
if(COMODBUS_COMPILE_BOOST_TEST)
  find_package(Boost 1.74 REQUIRED)
  target_link_libraries(test-main PUBLIC Boost::headers)
  target_compile_definitions(test-main PRIVATE COMPILE_BOOST_TEST)
else()
  find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)
  target_link_libraries(test-main PUBLIC Boost::unit_test_framework)
endif()

# Most tests link comodbus::compiled. The compatibility and transport tests, and the quick start as
# it is built from an installed package, keep the header-only form tested.
target_link_libraries(comodbus-compiled PRIVATE comodbus-warnings)
# The tests run millions of requests through it, so optimising it saves more time than it takes.
target_compile_options(comodbus-compiled PRIVATE $<$<AND:$<CONFIG:None>,$<CXX_COMPILER_ID:GNU>>:-O1>)

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Collecting its garbage less often makes GCC a tenth quicker. It then needs up to 3 GB a file.
  target_compile_options(comodbus-warnings INTERFACE --param=ggc-min-heapsize=1500000)
  # Without optimisation, GCC would make a function of every std::move and std::forward.
  target_compile_options(comodbus-warnings INTERFACE -ffold-simple-inlines)
endif()

# What the programs that link comodbus::compiled have in common is parsed once. That would hide a
# missing #include, so .ci/tidy reads them without it.
add_library(common-headers OBJECT support/common_headers.cpp)
target_link_libraries(common-headers PRIVATE comodbus::compiled comodbus-warnings)
target_precompile_headers(common-headers PRIVATE <comodbus/comodbus.hpp> <asio/use_future.hpp> <iostream>)
function(use_common_headers target)
  target_precompile_headers(${target} REUSE_FROM common-headers)
endfunction()
foreach(example IN ITEMS demo new_device own_transport own_wallbox quick_start)
  use_common_headers(${example})
endforeach()

# One program, NAME-tests, from every *_test.cpp in the calling folder.
function(comodbus_test_program name)
  file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
  add_executable(${name}-tests ${sources})
  target_link_libraries(${name}-tests PRIVATE test-main ${ARGN})
  # Parsing Asio and Boost.Test once for each program saves most of the build time.
  set_target_properties(${name}-tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  if(comodbus::compiled IN_LIST ARGN)
    use_common_headers(${name}-tests)
    # Of an inline function the linker keeps the first copy, which should be the library's optimised
    # one. That makes the charging tests four times as quick.
    target_sources(${name}-tests PRIVATE $<TARGET_OBJECTS:comodbus-compiled>)
  endif()
  add_test(NAME ${name} COMMAND ${name}-tests)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
  test_keeps_a_core_busy(${name})
endfunction()

# Debian's pymodbus is for the system's Python.
find_program(PYTHON python3 HINTS /usr/bin REQUIRED)

# NAME_test.py in the calling folder, with the tool at hand. Exit status 77 means skipped.
function(comodbus_python_test name)
  add_test(NAME ${name} COMMAND ${PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set(environment COMODBUS_TOOL=$<TARGET_FILE:comodbus-cli>
                  PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/support ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" SKIP_RETURN_CODE 77 TIMEOUT 300)
endfunction()

# For tests that run the compiler themselves.
set(compile_command "'${CMAKE_CXX_COMPILER}' -std=c++20 '-I${PROJECT_SOURCE_DIR}/include'")

# With the macro CASE, misuse.cpp in the calling folder must give one error: a static assertion
# whose text begins with MESSAGE.
function(expect_compile_error case message)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  add_test(NAME ${folder}-misuse-${case}
           COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only -fdiagnostics-color=never
                   -I${CMAKE_CURRENT_BINARY_DIR} -I${PROJECT_SOURCE_DIR}/include -D${case}
                   ${CMAKE_CURRENT_SOURCE_DIR}/misuse.cpp)
  set_tests_properties(${folder}-misuse-${case} PROPERTIES
    ENVIRONMENT LC_ALL=C
    PASS_REGULAR_EXPRESSION "error: static assertion failed[^\n]*comodbus: ${message}"
    FAIL_REGULAR_EXPRESSION "error: .*error: ")
  test_keeps_a_core_busy(${folder}-misuse-${case})
endfunction()

file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
# These would otherwise be built last, and take long enough to leave a core idle.
list(PREPEND folders sunspec/CMakeLists.txt transport/CMakeLists.txt)
list(REMOVE_DUPLICATES folders)
foreach(list_file IN LISTS folders)
  cmake_path(GET list_file PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
