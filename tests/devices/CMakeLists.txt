comodbus_test_program(devices comodbus::core)
comodbus_python_test(pages)
