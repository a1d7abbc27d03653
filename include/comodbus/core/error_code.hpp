#pragma once

#include <string>
#include <system_error>

#include <comodbus/core/errc.hpp>

/// @cond
template <>
struct std::is_error_code_enum<comodbus::errc> : std::true_type {};
/// @endcond

namespace comodbus {
namespace detail {

class modbus_category final : public std::error_category {
 public:
  const char* name() const noexcept override { return "modbus"; }

  std::string message(int value) const override {
    const auto code = static_cast<errc>(value);
    std::string text{describe(code)};
    if (is_exception(code)) text += " (exception " + std::to_string(value) + ")";
    return text;
  }

  std::error_condition default_error_condition(int value) const noexcept override {
    switch (static_cast<errc>(value)) {
      case errc::timeout:
      case errc::queue_timeout:
      case errc::connect_timeout: return std::errc::timed_out;
      case errc::cancelled:
      case errc::abandoned:
      case errc::closed: return std::errc::operation_canceled;
      default: return {value, *this};
    }
  }
};

}  // namespace detail

/// The category of `errc`. Its timeouts also equal `std::errc::timed_out`, and its cancellations
/// `std::errc::operation_canceled`.
inline const std::error_category& error_category() noexcept {
  static const detail::modbus_category category;
  return category;
}

inline std::error_code make_error_code(errc code) noexcept {
  if (code == errc::ok) return {};
  return {static_cast<int>(code), error_category()};
}

/// Whether the device answered with an exception; `code.value()` is then its code.
inline bool is_exception(std::error_code code) noexcept {
  return code.category() == error_category() && is_exception(static_cast<errc>(code.value()));
}

/// Errors of other categories come from opening the link, so nothing was sent.
inline outcome outcome_of(std::error_code code) noexcept {
  if (!code) return outcome::done;
  if (code.category() != error_category()) return outcome::not_sent;
  return outcome_of(static_cast<errc>(code.value()));
}

}  // namespace comodbus
