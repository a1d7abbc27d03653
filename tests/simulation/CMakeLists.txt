comodbus_test_program(simulation comodbus::comodbus)
