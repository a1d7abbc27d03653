comodbus_test_program(client comodbus::comodbus)
target_link_options(client-tests PRIVATE -Wl,--wrap=_Znwm,--wrap=aligned_alloc)
