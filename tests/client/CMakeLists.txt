comodbus_test_program(client comodbus::comodbus)
