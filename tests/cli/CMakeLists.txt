file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.py)
list(TRANSFORM scripts REPLACE "_test\\.py$" "")
foreach(name IN LISTS scripts)
  comodbus_python_test(${name})
endforeach()
test_takes_long(site site_reload wallbox)

comodbus_test_program(cli comodbus::compiled)
target_include_directories(cli-tests PRIVATE ${PROJECT_SOURCE_DIR}/examples)
