#include <comodbus/transport/detail/tls_certificates.hpp>

#include <boost/test/unit_test.hpp>

#include "support/hex.hpp"

BOOST_AUTO_TEST_SUITE(role)

std::string role_in(const std::string& hex) {
  return comodbus::detail::parse_role(test::hex(hex)).value_or("refused");
}

// An extension's value is DER (RFC 5280, 4.1): primitive, with the shortest length (X.690, 10).
BOOST_AUTO_TEST_CASE(a_role_has_one_spelling) {
  BOOST_TEST(role_in("0C 02 6F 70") == "op");
  BOOST_TEST(role_in("0C 81 80" + std::string(256, '4')) == std::string(128, 'D'));

  BOOST_TEST(role_in("0C 81 02 6F 70") == "refused");
  BOOST_TEST(role_in("0C 82 00 02 6F 70") == "refused");
  BOOST_TEST(role_in("1F 0C 02 6F 70") == "refused");
  BOOST_TEST(role_in("2C 06 04 01 6F 04 01 70") == "refused");
  BOOST_TEST(role_in("2C 80 04 02 6F 70 00 00") == "refused");
  BOOST_TEST(role_in("2C 00") == "refused");
  BOOST_TEST(role_in("0C 02 6F 70 00") == "refused");
}

BOOST_AUTO_TEST_SUITE_END()
