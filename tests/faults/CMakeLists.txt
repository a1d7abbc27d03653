comodbus_test_program(faults comodbus::comodbus)
