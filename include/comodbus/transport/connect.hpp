#pragma once

#include <asio/any_io_executor.hpp>
#include <memory>
#include <system_error>

#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/serial_channel.hpp>
#include <comodbus/transport/detail/tcp_channel.hpp>
#include <comodbus/transport/detail/tls_hooks.hpp>
#include <comodbus/transport/detail/udp_channel.hpp>
#include <comodbus/transport/endpoint.hpp>

namespace comodbus {

/// How a client reaches `where`. Throws `std::system_error` for TLS that is not included or whose
/// files cannot be used.
inline connector make_connector(const endpoint& where) {
  using executor = asio::any_io_executor;
  using channel_ptr = std::shared_ptr<channel>;
  if (const auto* tcp = where.get_if<tcp_endpoint>()) {
    return {{.framing = tcp->framing}, [to = *tcp](const executor& on) -> channel_ptr {
              return std::make_shared<detail::tcp_channel<>>(on, to.host, to.port);
            }};
  }
  if (const auto* udp = where.get_if<udp_endpoint>()) {
    return {detail::udp_profile, [to = *udp](const executor& on) -> channel_ptr {
              return std::make_shared<detail::udp_channel>(on, to);
            }};
  }
  if (const auto* port = where.get_if<serial_endpoint>()) {
    return {detail::profile_of(*port), [to = *port](const executor& on) -> channel_ptr {
              return std::make_shared<detail::serial_channel>(detail::serial_stream{on}, to);
            }};
  }
  if (detail::tls_hooks::connect == nullptr) throw std::system_error{errc::tls_unavailable};
  return detail::tls_hooks::connect(*where.get_if<tls_endpoint>());
}

}  // namespace comodbus
