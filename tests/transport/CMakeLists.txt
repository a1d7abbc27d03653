find_package(OpenSSL REQUIRED)
comodbus_test_program(transport comodbus::comodbus OpenSSL::SSL)
