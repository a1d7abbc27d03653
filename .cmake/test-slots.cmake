# Most tests of the tool only wait for real timeouts, so tests/run gives ctest five slots for each
# core. A test that computes or compiles takes four. So there is never more than one such test for
# each core, and those that wait are not kept from running on time.
function(test_keeps_a_core_busy)
  set_tests_properties(${ARGN} PROPERTIES PROCESSORS 4)
endfunction()

# ctest starts these before the others, so that the run does not end with one of them alone.
function(test_takes_long)
  set_tests_properties(${ARGN} PROPERTIES COST 100)
endfunction()
