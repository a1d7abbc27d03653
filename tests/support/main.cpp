#define BOOST_TEST_MODULE comodbus
#include <boost/test/unit_test.hpp>
