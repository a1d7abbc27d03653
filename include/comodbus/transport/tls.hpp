#pragma once

// Modbus/TCP Security. Including this anywhere in a program, and linking OpenSSL, makes tls:// work
// in every client and server that is made once main has begun.

#include <memory>
#include <system_error>
#include <utility>

#include <comodbus/transport/detail/tls_channel.hpp>
#include <comodbus/transport/detail/tls_hooks.hpp>
#include <comodbus/transport/listen.hpp>

namespace comodbus::detail {

inline connector connect_tls(const tls_endpoint& where) {
  if (where.host.empty()) throw std::system_error{errc::invalid_url};
  return {{},
          [where, context = make_tls_context(where)](
              const asio::any_io_executor& on) -> std::shared_ptr<channel> {
            return std::make_shared<tls_channel>(on, where.host, where.port, *context);
          }};
}

inline result<std::shared_ptr<listener>> listen_tls(const asio::any_io_executor& executor,
                                                    const tls_endpoint& where) try {
  const auto secure = [context = make_tls_context(where)](
                          asio::ip::tcp::socket socket) -> std::shared_ptr<channel> {
    return std::make_shared<tls_channel>(std::move(socket), *context);
  };
  return listening(std::make_shared<tcp_listener>(executor, framing::mbap, secure), "tls",
                   where.host, where.port);
} catch (const std::system_error& unusable) {
  return unusable.code();
}

inline const bool tls_included =
    (tls_hooks::connect = &connect_tls, tls_hooks::listen = &listen_tls, true);

}  // namespace comodbus::detail
