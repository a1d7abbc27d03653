comodbus_python_test(layout)

add_executable(tcp-only tcp_only.cpp)
target_link_libraries(tcp-only PRIVATE comodbus::comodbus comodbus-warnings)
comodbus_python_test(compilation "COMPILE=${compile_command}" TCP_ONLY=$<TARGET_FILE:tcp-only>
                     COMPILED_LIBRARY=$<TARGET_FILE:comodbus-compiled>)
test_keeps_a_core_busy(compilation)

# tests/portability/run has the ways that take long: compiled, boost, boost_compiled and boost_tool.
set(installing_ways find_package pkg_config archive deb)
if(Boost_VERSION_STRING VERSION_LESS 1.81)
  list(APPEND installing_ways old_boost)
endif()
foreach(way IN LISTS installing_ways ITEMS fetch_content subdirectory)
  add_test(NAME consume-${way}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/consume ${way} ${PROJECT_BINARY_DIR})
  set_tests_properties(consume-${way} PROPERTIES ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
  test_keeps_a_core_busy(consume-${way})
  if(way IN_LIST installing_ways)
    set_tests_properties(consume-${way} PROPERTIES RESOURCE_LOCK install_manifest)
  endif()
endforeach()
# Those that install wait for one another, so the long ones must start early.
test_takes_long(consume-find_package consume-deb)
