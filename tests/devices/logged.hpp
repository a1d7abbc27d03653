#pragma once

#include <boost/test/unit_test.hpp>
#include <string_view>

#include "registers/wire.hpp"

namespace test {

/// Checks that reading `fields` sends `request`, and gives the value found in `reply`. Both are
/// PDUs as a real device exchanged them.
template <comodbus::field... Fields>
auto logged(std::string_view request, std::string_view reply, const Fields&... fields) {
  auto query = comodbus::queries::read(fields...);
  BOOST_TEST(request_of(query) == to_hex(hex(request)));
  typename decltype(query)::value_type value{};
  BOOST_TEST(query.decode(hex(reply), value) == comodbus::errc::ok);
  return value;
}

/// Hex for `descriptor`'s registers: `start`, then zeros.
template <comodbus::field Field>
std::string zero_filled(const Field& descriptor, std::string_view start) {
  auto wire = hex(start);
  wire.resize(2 * std::size_t{descriptor.addresses.count});
  return to_hex(wire);
}

}  // namespace test
