comodbus_python_test(layout)

foreach(way find_package pkg_config archive deb fetch_content subdirectory)
  add_test(NAME consume-${way}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/consume ${way} ${PROJECT_BINARY_DIR})
  set_tests_properties(consume-${way} PROPERTIES ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
endforeach()
set_tests_properties(consume-find_package consume-pkg_config consume-archive consume-deb
                     PROPERTIES RESOURCE_LOCK install_manifest)
