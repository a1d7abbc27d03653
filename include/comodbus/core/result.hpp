#pragma once

#include <concepts>
#include <cstdlib>
#include <optional>
#include <system_error>
#include <type_traits>
#include <utility>

#include <comodbus/core/error_code.hpp>

namespace comodbus {
namespace detail {

template <class E>
[[noreturn]] void throw_error([[maybe_unused]] const E& error) {
#if defined(__cpp_exceptions)
  if constexpr (std::convertible_to<E, std::error_code>) {
    throw std::system_error{error};
  } else {
    throw error;
  }
#else
  std::abort();
#endif
}

}  // namespace detail

/// A value or the reason there is none, in the manner of `std::expected`. It converts from
/// either. The parts that run without a heap use `result<T, errc>`, which converts to `result<T>`.
template <class T, class E = std::error_code>
class [[nodiscard]] result {
 public:
  using value_type = T;
  using error_type = E;

  constexpr result()
    requires std::default_initializable<T>
      : value_{std::in_place} {}

  template <class U = T>
    requires(std::convertible_to<U, T> && !std::convertible_to<U, E> &&
             !std::same_as<std::remove_cvref_t<U>, result>)
  constexpr result(U&& value) : value_{std::in_place, std::forward<U>(value)} {}

  /// An empty code becomes `errc::empty_error`.
  template <std::convertible_to<E> Error>
  constexpr result(Error error) : error_(std::move(error)) {
    if constexpr (std::convertible_to<errc, E>) {
      if (error_ == E{}) error_ = errc::empty_error;
    }
  }

  template <std::convertible_to<E> Error>
  constexpr result(result<T, Error> other) {
    if (other) {
      value_.emplace(*std::move(other));
    } else {
      error_ = other.error();
    }
  }

  constexpr bool has_value() const noexcept { return value_.has_value(); }
  constexpr explicit operator bool() const noexcept { return has_value(); }

  /// The empty code when there is a value.
  constexpr const E& error() const noexcept { return error_; }

  /// Throws `std::system_error` (or `E`, if that is an exception) when there is no value.
  constexpr T& value() & { return throw_if_failed(), *value_; }
  constexpr const T& value() const& { return throw_if_failed(), *value_; }
  constexpr T value() && { return throw_if_failed(), *std::move(value_); }

  /// Ends the program when there is no value, through `std::terminate`, which shows the error.
  constexpr T& operator*() & noexcept { return value(); }
  constexpr const T& operator*() const& noexcept { return value(); }
  constexpr T operator*() && { return std::move(**this); }
  constexpr T* operator->() noexcept { return &**this; }
  constexpr const T* operator->() const noexcept { return &**this; }

  template <class U = T>
  constexpr T value_or(U&& fallback) const {
    return value_.value_or(std::forward<U>(fallback));
  }

  /// `function(value)` as a result, or this error.
  template <std::invocable<const T&> F>
  constexpr auto transform(F function) const -> result<std::invoke_result_t<F, const T&>, E> {
    if (!has_value()) return error_;
    if constexpr (std::is_void_v<std::invoke_result_t<F, const T&>>) {
      function(*value_);
      return {};
    } else {
      return function(*value_);
    }
  }

 private:
  constexpr void throw_if_failed() const {
    if (!has_value()) detail::throw_error(error_);
  }

  std::optional<T> value_;
  E error_{};
};

/// Success, or the reason for a failure. An empty code converts to success.
template <class E>
class [[nodiscard]] result<void, E> {
 public:
  using value_type = void;
  using error_type = E;

  constexpr result() = default;

  template <std::convertible_to<E> Error>
  constexpr result(Error error) : error_(std::move(error)) {}

  template <std::convertible_to<E> Error>
  constexpr result(const result<void, Error>& other) : error_(other.error()) {}

  constexpr bool has_value() const noexcept { return error_ == E{}; }
  constexpr explicit operator bool() const noexcept { return has_value(); }
  constexpr const E& error() const noexcept { return error_; }

  /// Throws `std::system_error` after a failure.
  constexpr void value() const {
    if (!has_value()) detail::throw_error(error_);
  }

 private:
  E error_{};
};

}  // namespace comodbus
