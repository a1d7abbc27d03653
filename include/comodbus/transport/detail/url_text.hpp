#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/detail/text.hpp>

// The pieces of text that URLs, and the messages about them, are made of.
namespace comodbus::detail {

/// The start of a user's text, in quotes and safe on a terminal.
COMODBUS_NOINLINE inline std::string in_quotes(std::string_view text) {
  constexpr std::size_t most_letters = 80;
  std::string quoted;
  quoted += '\'';
  for (const char letter : text.substr(0, most_letters)) {
    quoted += letter >= ' ' && letter <= '~' ? letter : '?';
  }
  quoted += '\'';
  return quoted;
}

COMODBUS_NOINLINE inline std::string host_and_port(const std::string& host, std::uint16_t port) {
  const bool is_ipv6 = host.find(':') != std::string::npos;
  return (is_ipv6 ? "[" + host + "]" : host) + ":" + std::to_string(port);
}

COMODBUS_NOINLINE inline std::string network_url(std::string_view scheme, const std::string& host,
                                                 std::uint16_t port) {
  return std::string{scheme} + "://" + host_and_port(host, port);
}

/// A time in a URL is in milliseconds with up to this many decimals, which makes microseconds.
inline constexpr std::size_t millisecond_decimals = 3;
inline constexpr std::int64_t microseconds_per_ms = 1000;

/// Reads a time in milliseconds, such as "1500" or "1.75".
COMODBUS_NOINLINE inline std::optional<std::int64_t> microseconds_in(std::string_view text) {
  if (text.ends_with('.')) return {};
  const auto whole = parse_all<std::uint32_t>(take_until(text, '.'));
  const auto decimals = take_digits(text);
  if (!whole || !text.empty() || decimals.size() > millisecond_decimals) return {};
  std::int64_t time = *whole;
  for (std::size_t place = 0; place < millisecond_decimals; ++place) {
    time = 10 * time + (place < decimals.size() ? decimals[place] - '0' : 0);
  }
  return time;
}

/// The shortest text that `microseconds_in` reads as `microseconds`.
inline std::string milliseconds_text(std::int64_t microseconds) {
  std::string text = std::to_string(microseconds / microseconds_per_ms);
  std::int64_t rest = microseconds % microseconds_per_ms;
  if (rest != 0) text += '.';
  for (std::int64_t digit_worth = microseconds_per_ms / 10; rest != 0; digit_worth /= 10) {
    text += static_cast<char>('0' + rest / digit_worth);
    rest %= digit_worth;
  }
  return text;
}

}  // namespace comodbus::detail
