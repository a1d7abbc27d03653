#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <variant>

#include <comodbus/core/result.hpp>
#include <comodbus/transport/detail/url_parser.hpp>
#include <comodbus/transport/endpoint_types.hpp>

namespace comodbus {

/// `what()` names the part of the URL that is wrong, and what is allowed there.
class url_error : public std::invalid_argument {
 public:
  url_error() : url_error{"no error"} {}
  explicit url_error(const std::string& message) : invalid_argument{message} {}
};

/// Where a client connects or a server listens. It converts from a URL and from the typed
/// endpoints.
class endpoint {
 public:
  endpoint(tcp_endpoint where) : where_{std::move(where)} {}
  endpoint(udp_endpoint where) : where_{std::move(where)} {}
  endpoint(tls_endpoint where) : where_{std::move(where)} {}
  endpoint(serial_endpoint where) : where_{std::move(where)} {}

  /// Throws `url_error`.
  template <std::convertible_to<std::string_view> Text>
  endpoint(const Text& url) : endpoint{parse(url).value()} {}

  static result<endpoint, url_error> parse(std::string_view url) {
    detail::url_parser parser;
    endpoint parsed{tcp_endpoint{}};
    parsed.where_ = parser.parse(url);
    if (parser.problem.empty()) return parsed;
    return url_error{"invalid URL " + detail::in_quotes(url) + ": " + parser.problem};
  }

  /// Empty for a serial port.
  std::optional<std::uint16_t> port() const {
    const auto port_of = [](const auto& typed) -> std::optional<std::uint16_t> {
      if constexpr (requires { typed.port; }) return typed.port;
      return std::nullopt;
    };
    return std::visit(port_of, where_);
  }

  /// The typed endpoint, or null if it is of another kind.
  template <class Typed>
  Typed* get_if() noexcept {
    return std::get_if<Typed>(&where_);
  }
  template <class Typed>
  const Typed* get_if() const noexcept {
    return std::get_if<Typed>(&where_);
  }

 private:
  detail::any_endpoint where_;
};

}  // namespace comodbus
