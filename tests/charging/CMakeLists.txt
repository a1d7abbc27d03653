comodbus_test_program(charging comodbus::comodbus)
