comodbus_test_program(charging comodbus::comodbus)
target_include_directories(charging-tests PRIVATE ${PROJECT_SOURCE_DIR}/examples)

foreach(site heidelberg mixed)
  add_test(NAME day-${site} COMMAND site-day ${site})
  set_tests_properties(day-${site} PROPERTIES TIMEOUT 600)
endforeach()
