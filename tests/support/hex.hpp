#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/errc.hpp>

namespace comodbus {

// Lets BOOST_TEST print what it compared.
inline std::ostream& boost_test_print_type(std::ostream& out, errc code) {
  return out << describe(code);
}

inline std::ostream& boost_test_print_type(std::ostream& out, outcome value) {
  return out << "outcome " << static_cast<int>(value);
}

}  // namespace comodbus

namespace test {

using bytes = std::vector<std::uint8_t>;

/// "01 03 0A" as bytes; blanks are ignored.
inline bytes hex(std::string_view text) {
  std::string digits{text};
  std::erase(digits, ' ');
  bytes parsed;
  for (std::size_t i = 0; i < digits.size(); i += 2) {
    parsed.push_back(static_cast<std::uint8_t>(std::stoul(digits.substr(i, 2), nullptr, 16)));
  }
  return parsed;
}

/// Bytes as "01 03 0A".
inline std::string to_hex(comodbus::bytes_view data) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string text;
  for (const auto byte : data) {
    if (!text.empty()) text += ' ';
    text += digits[byte >> 4U];
    text += digits[byte & 15U];
  }
  return text;
}

}  // namespace test
