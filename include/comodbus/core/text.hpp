#pragma once

#include <charconv>
#include <concepts>
#include <optional>
#include <string_view>

namespace comodbus::detail {

/// The whole of `text` as a number that fits `T`.
template <std::unsigned_integral T>
std::optional<T> parse_unsigned(std::string_view text, int base = 10) noexcept {
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return value;
}

/// Splits off what comes before the first `separator`, or all there is.
constexpr std::string_view take_until(std::string_view& text, char separator) noexcept {
  const auto head = text.substr(0, text.find(separator));
  text.remove_prefix(head.size() < text.size() ? head.size() + 1 : head.size());
  return head;
}

}  // namespace comodbus::detail
