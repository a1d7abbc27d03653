find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)

add_library(test-main OBJECT support/main.cpp)
target_include_directories(test-main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test-main PUBLIC Boost::unit_test_framework comodbus-warnings)

# One program, NAME-tests, from every *_test.cpp in the calling folder.
function(comodbus_test_program name)
  file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
  add_executable(${name}-tests ${sources})
  target_link_libraries(${name}-tests PRIVATE test-main ${ARGN})
  # Parsing Asio and Boost.Test once for each program saves most of the build time.
  set_target_properties(${name}-tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  add_test(NAME ${name} COMMAND ${name}-tests)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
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

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list_file IN LISTS folders)
  cmake_path(GET list_file PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
