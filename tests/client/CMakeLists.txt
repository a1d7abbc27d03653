comodbus_test_program(client comodbus::compiled)
target_link_options(client-tests PRIVATE -Wl,--wrap=_Znwm,--wrap=aligned_alloc)

# It reads GCC's way of laying out an error.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  comodbus_python_test(mistakes "COMPILE=${compile_command}")
  test_keeps_a_core_busy(mistakes)
endif()
