#pragma once

#include <charconv>
#include <optional>
#include <string_view>

namespace comodbus::detail {

/// The whole of `text` as a number that fits `T`.
template <class T, class... Base>
std::optional<T> parse_all(std::string_view digits, Base... base) noexcept {
  T value{};
  const char* const end = digits.data() + digits.size();
  const auto [stop, failure] = std::from_chars(digits.data(), end, value, base...);
  if (failure != std::errc{} || stop != end) return std::nullopt;
  return value;
}

/// Splits off what comes before the first `separator`, or all there is.
constexpr std::string_view take_until(std::string_view& text, char separator) noexcept {
  const auto head = text.substr(0, text.find(separator));
  text.remove_prefix(head.size() < text.size() ? head.size() + 1 : head.size());
  return head;
}

}  // namespace comodbus::detail
