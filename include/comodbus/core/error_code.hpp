#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/detail/visibility.hpp>
#include <comodbus/core/errc.hpp>

/// @cond
template <>
struct std::is_error_code_enum<comodbus::errc> : std::true_type {};
/// @endcond

namespace comodbus {
namespace detail {

// The standard tells categories apart by their address, but a plug-in or a Windows DLL can have
// copies of ours that no linker merges. So each of our categories also gives a fixed answer when it
// is asked for the condition of one impossible value. Any other category repeats the question.
inline constexpr int category_question = -0x4D420000;
enum class category_answer : int { modbus = -0x4D420001, opening = -0x4D420002 };

inline bool gives_answer(const std::error_category& category, category_answer expected) noexcept {
  return category.default_error_condition(category_question).value() == static_cast<int>(expected);
}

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
    if (value == category_question) return {static_cast<int>(category_answer::modbus), *this};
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

/// The base of categories whose errors all mean that a link did not open, so that nothing was sent.
class opening_category : public std::error_category {
 public:
  std::error_condition default_error_condition(int value) const noexcept override {
    if (value == category_question) return {static_cast<int>(category_answer::opening), *this};
    return {value, *this};
  }
};

/// Holds the errors of `original`, with their values, texts and conditions, for the times when they
/// are known to have come before anything was sent.
class before_sending_category final : public opening_category {
 public:
  explicit before_sending_category(const std::error_category& original) noexcept
      : original_{original} {}

  const char* name() const noexcept override { return "modbus.opening"; }
  std::string message(int value) const override { return original_.message(value); }

  std::error_condition default_error_condition(int value) const noexcept override {
    if (value == category_question) return opening_category::default_error_condition(value);
    return original_.default_error_condition(value);
  }

 private:
  const std::error_category& original_;
};

/// Whether an error that is not an `errc` can only have come from opening a link.
inline bool is_opening_error(std::error_code code) noexcept {
  if (gives_answer(code.category(), category_answer::opening)) return true;
  // Asio's categories for name lookups, by name because this header does without Asio.
  const std::string_view name = code.category().name();
  if (name == "asio.netdb" || name == "asio.addrinfo") return true;
  // These keep their own category, since programs compare them with the system's codes. A call that
  // meets one of them after it was sent fails with `errc::connection_lost`.
  using enum std::errc;
  constexpr std::array only_when_opening{connection_refused,
                                         host_unreachable,
                                         network_unreachable,
                                         network_down,
                                         address_not_available,
                                         address_family_not_supported,
                                         no_such_file_or_directory,
                                         no_such_device,
                                         no_such_device_or_address,
                                         permission_denied,
                                         is_a_directory,
                                         inappropriate_io_control_operation,
                                         too_many_files_open};
  return std::any_of(only_when_opening.begin(), only_when_opening.end(),
                     [&](std::errc each) { return code == each; });
}

}  // namespace detail

/// The category of `errc`. Its timeouts also equal `std::errc::timed_out`, and its cancellations
/// equal `std::errc::operation_canceled`. To tell whether an error belongs to it, use `errc_of`: a
/// shared library may have its own copy of the category, at another address.
COMODBUS_VISIBLE inline const std::error_category& error_category() noexcept {
  static const detail::modbus_category category;
  return category;
}

/// Lets an `errc` convert to a `std::error_code`. `errc::ok` becomes the empty code.
COMODBUS_NOINLINE inline std::error_code make_error_code(errc code) noexcept {
  if (code == errc::ok) return {};
  return {static_cast<int>(code), error_category()};
}

/// The `errc` that `code` was made from, even if it was made in another shared library. It gives
/// `errc::ok` for the empty code, and nothing for an error of another category.
COMODBUS_NOINLINE inline std::optional<errc> errc_of(std::error_code code) noexcept {
  if (!code) return errc::ok;
  const bool fits = code.value() > 0 && code.value() <= (std::numeric_limits<std::uint16_t>::max)();
  if (!fits || !detail::gives_answer(code.category(), detail::category_answer::modbus)) {
    return std::nullopt;
  }
  return static_cast<errc>(code.value());
}

/// Whether `code` was made from `expected`. Unlike the standard's comparison, this also works if
/// `code` was made in another shared library.
template <std::same_as<std::error_code> Code>
bool operator==(const Code& code, errc expected) noexcept {
  return code.value() == static_cast<int>(expected) && errc_of(code).has_value();
}

/// Whether the device answered with an exception; `code.value()` is then its code.
inline bool is_exception(std::error_code code) noexcept {
  return is_exception(errc_of(code).value_or(errc::ok));
}

/// What became of a request that ended with this error. An error that is not an `errc` counts as
/// `not_sent` only if it is known to come from opening the link. Any other is `unknown`, so that no
/// program repeats a write that may have been carried out.
inline outcome outcome_of(std::error_code code) noexcept {
  if (const auto ours = errc_of(code)) return outcome_of(*ours);
  return detail::is_opening_error(code) ? outcome::not_sent : outcome::unknown;
}

namespace detail {

/// For a call that failed with `cause` before it was sent. A system error, such as a reset, does
/// not tell that by itself; the result does, and still equals the same `std::errc`. Errors of other
/// categories are left as they are.
COMODBUS_VISIBLE inline std::error_code before_sending(std::error_code cause) noexcept {
  static const before_sending_category system{std::system_category()};
  static const before_sending_category generic{std::generic_category()};
  if (!cause || is_opening_error(cause)) return cause;
  if (cause.category() == std::system_category()) return {cause.value(), system};
  if (cause.category() == std::generic_category()) return {cause.value(), generic};
  return cause;
}

}  // namespace detail
}  // namespace comodbus
