comodbus_test_program(stress comodbus::core)
target_compile_options(stress-tests PRIVATE -O2)
