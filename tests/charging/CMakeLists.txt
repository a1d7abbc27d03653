comodbus_test_program(charging comodbus::compiled)
target_include_directories(charging-tests PRIVATE ${PROJECT_SOURCE_DIR}/examples)
test_takes_long(charging)

foreach(site heidelberg mixed solar)
  add_test(NAME day-${site} COMMAND site-day ${site})
  set_tests_properties(day-${site} PROPERTIES TIMEOUT 600)
  test_keeps_a_core_busy(day-${site})
endforeach()
