#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string_view>

#include <comodbus/core/detail/noinline.hpp>

namespace comodbus::detail {

/// The whole of `digits` as an integer that fits `T`.
template <std::integral T>
std::optional<T> parse_all(std::string_view digits, int base = 10) noexcept {
  T value{};
  const char* const end = digits.data() + digits.size();
  const auto [stop, failure] = std::from_chars(digits.data(), end, value, base);
  if (failure != std::errc{} || stop != end) return std::nullopt;
  return value;
}

/// Splits off what comes before the first `separator`, or all there is.
COMODBUS_NOINLINE constexpr std::string_view take_until(std::string_view& text,
                                                        char separator) noexcept {
  const auto head = text.substr(0, text.find(separator));
  text.remove_prefix(head.size() < text.size() ? head.size() + 1 : head.size());
  return head;
}

/// Splits off the decimal digits at the start of `text`.
constexpr std::string_view take_digits(std::string_view& text) noexcept {
  const auto digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

/// Removes the first character of `text` if it is `wanted`, and tells whether it was.
constexpr bool take_character(std::string_view& text, char wanted) noexcept {
  if (!text.starts_with(wanted)) return false;
  text.remove_prefix(1);
  return true;
}

/// The whole of `text`, such as "-1.5" or "2e-3", as the nearest double, whatever the locale.
/// Nothing if it has more than 400 digits, or if a double cannot hold a number of its size.
inline std::optional<double> parse_decimal(std::string_view text) noexcept {
  constexpr std::size_t most_digits = 400;
  const bool negative = take_character(text, '-');
  const auto whole = take_digits(text);
  const auto fraction = take_character(text, '.') ? take_digits(text) : std::string_view{};
  const std::size_t digits = whole.size() + fraction.size();
  if (digits == 0 || digits > most_digits) return std::nullopt;

  long exponent = 0;
  if (take_character(text, 'e') || take_character(text, 'E')) {
    const bool exponent_is_negative = !take_character(text, '+') && take_character(text, '-');
    const auto size = parse_all<std::uint16_t>(take_digits(text));
    if (!size) return std::nullopt;
    exponent = exponent_is_negative ? -long{*size} : long{*size};
  }
  if (!text.empty()) return std::nullopt;

  // libc++ has no from_chars for doubles, and strtod takes its decimal point from the locale. So
  // the number is spelt without one: 1.5 as 15e-1.
  std::array<char, most_digits + sizeof "e-99999"> spelt{};
  char* end = std::copy(whole.begin(), whole.end(), spelt.data());
  end = std::copy(fraction.begin(), fraction.end(), end);
  const bool is_zero = std::all_of(spelt.data(), end, [](char digit) { return digit == '0'; });
  *end++ = 'e';
  std::to_chars(end, &spelt.back(), exponent - static_cast<long>(fraction.size()));
  const double size = std::strtod(spelt.data(), nullptr);
  if (size > (std::numeric_limits<double>::max)() || (size == 0 && !is_zero)) return std::nullopt;
  return negative ? -size : size;
}

}  // namespace comodbus::detail
