comodbus_test_program(core comodbus::core)
