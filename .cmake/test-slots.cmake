# Most tests of the tool only wait for real timeouts, so tests/run gives ctest ten slots for each
# core. A test that computes or compiles takes seven, and goes first. So there is about one such
# test for each core, and those that wait share the other slots and still run on time.
function(test_keeps_a_core_busy)
  set_tests_properties(${ARGN} PROPERTIES PROCESSORS 7 COST 100)
endfunction()

# Has ctest start these before others of their kind, so that the run does not end with one alone.
# Call it after the function above.
function(test_takes_long)
  foreach(test IN LISTS ARGN)
    get_test_property(${test} COST cost)
    if(NOT cost)
      set(cost 0)
    endif()
    math(EXPR cost "${cost} + 50")
    set_tests_properties(${test} PROPERTIES COST ${cost})
  endforeach()
endfunction()
