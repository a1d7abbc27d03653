#pragma once

#include <memory>
#include <system_error>

#include <comodbus/transport/connect.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/endpoint_traits.hpp>
#include <comodbus/transport/detail/serial_channel.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/tcp_channel.hpp>
#include <comodbus/transport/detail/tls_hooks.hpp>
#include <comodbus/transport/detail/udp_channel.hpp>

namespace comodbus {
namespace detail {

connector connector_to(const tcp_endpoint& where) {
  const auto host = share_new<remote_host>(where.host, where.port);
  return {profile_of(where), [host](const asio::any_io_executor& on) {
            return share_new<channel, tcp_channel>(on, host);
          }};
}

connector connector_to(const udp_endpoint& where) {
  if (where.framing == framing::ascii) throw std::system_error{errc::invalid_option};
  const auto host = share_new<remote_host>(where.host, where.port);
  return {profile_of(where), [host, kind = where.framing](const asio::any_io_executor& on) {
            return share_new<channel, udp_channel>(on, host, kind);
          }};
}

connector connector_to(const tls_endpoint& where) {
  if (tls_hooks == nullptr) throw std::system_error{errc::tls_unavailable};
  return tls_hooks->connect(where);
}

connector connector_to(const serial_endpoint& port) {
  return {profile_of(port), [port](const asio::any_io_executor& on) {
            return share_new<channel, serial_channel>(on, port);
          }};
}

}  // namespace detail

connector make_connector(const endpoint& where) {
  connector way = detail::with_typed_endpoint(
      where, [](const auto& typed) { return detail::connector_to(typed); });
  way.keys = where.keys();
  return way;
}

}  // namespace comodbus
