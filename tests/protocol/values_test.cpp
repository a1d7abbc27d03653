#include <comodbus/protocol/values.hpp>

#include <boost/test/unit_test.hpp>
#include <ranges>

#include "support/hex.hpp"

BOOST_AUTO_TEST_SUITE(value_views)

static_assert(std::ranges::forward_range<comodbus::registers_view>);
static_assert(std::ranges::forward_range<comodbus::bit_values>);

BOOST_AUTO_TEST_CASE(registers_are_high_byte_first) {
  const auto wire = test::hex("02 2B 00 00 00 64");
  const comodbus::registers_view view{wire};
  BOOST_TEST(std::vector(view.begin(), view.end()) == (std::vector<std::uint16_t>{555, 0, 100}));
}

BOOST_AUTO_TEST_CASE(the_first_bit_is_the_lowest) {
  const auto wire = test::hex("CD 01");
  const comodbus::bit_values bits{{wire, 10}};
  std::string text;
  for (const bool bit : bits) text += bit ? '1' : '0';
  BOOST_TEST(text == "1011001110");
}

BOOST_AUTO_TEST_SUITE_END()
