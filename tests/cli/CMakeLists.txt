comodbus_python_test(tool)
comodbus_python_test(captures)
comodbus_python_test(site)
