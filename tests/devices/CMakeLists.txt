comodbus_test_program(devices comodbus::core)
