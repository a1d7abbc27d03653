#pragma once

#include <memory>
#include <utility>

#include <comodbus/transport/detail/endpoint_traits.hpp>
#include <comodbus/transport/detail/serial_listener.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/tcp_listener.hpp>
#include <comodbus/transport/detail/tls_hooks.hpp>
#include <comodbus/transport/detail/udp_listener.hpp>
#include <comodbus/transport/listen.hpp>

namespace comodbus {
namespace detail {

listener_result listener_at(const asio::any_io_executor& executor, const tcp_endpoint& where) {
  return listening(share_new<tcp_listener>(executor, where.framing), scheme_of(where), where.host,
                   where.port);
}

listener_result listener_at(const asio::any_io_executor& executor, const udp_endpoint& where) {
  if (where.framing == framing::ascii) return errc::invalid_option;
  return listening(share_new<udp_listener>(executor), where);
}

listener_result listener_at(const asio::any_io_executor& executor, const tls_endpoint& where) {
  if (tls_hooks == nullptr) return errc::tls_unavailable;
  return tls_hooks->listen(executor, where);
}

listener_result listener_at(const asio::any_io_executor& executor, const serial_endpoint& port) {
  return listening(share_new<serial_listener>(executor, port));
}

}  // namespace detail

result<std::shared_ptr<listener>> make_listener(const detail::executor_argument& on,
                                                const endpoint& where) {
  if (!where.keys().suit_a_server()) return errc::key_for_clients;
  return detail::with_typed_endpoint(
      where, [&](const auto& typed) { return detail::listener_at(on.executor, typed); });
}

}  // namespace comodbus
