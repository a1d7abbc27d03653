comodbus_test_program(compatibility comodbus::comodbus)
