comodbus_test_program(protocol comodbus::core)
