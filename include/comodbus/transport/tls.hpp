#pragma once

// Modbus/TCP Security. Include this header in any one file of a program, and link OpenSSL. Every
// client and server that is made after `main` has begun then accepts tls:// URLs. There is nothing
// here to call; docs/tls.md describes the URLs.

#include <memory>
#include <system_error>
#include <utility>

#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/tcp_channel.hpp>
#include <comodbus/transport/detail/tcp_listener.hpp>
#include <comodbus/transport/detail/tls_channel.hpp>
#include <comodbus/transport/detail/tls_context.hpp>
#include <comodbus/transport/detail/tls_hooks.hpp>
#include <comodbus/transport/listen.hpp>

namespace comodbus::detail {

inline connector connect_tls(const tls_endpoint& where) {
  if (where.host.empty()) throw std::system_error{errc::invalid_url};
  const auto host = share_new<remote_host>(where.host, where.port);
  const auto context = std::make_shared<tls_context>(where, tls_side::client);
  return {{}, [host, context](const asio::any_io_executor& on) {
            return share_new<channel, tls_channel>(on, share_new<channel, tcp_channel>(on, host),
                                                   context, host->name());
          }};
}

inline result<std::shared_ptr<listener>> listen_tls(const asio::any_io_executor& executor,
                                                    const tls_endpoint& where) try {
  const auto context = std::make_shared<tls_context>(where, tls_side::server);
  const auto secure = [executor, context](std::shared_ptr<channel> plain) {
    return share_new<channel, tls_channel>(executor, std::move(plain), context);
  };
  return listening(share_new<tcp_listener>(executor, framing::mbap, secure), "tls", where.host,
                   where.port);
} catch (const std::system_error& unusable) {
  return unusable.code();
}

/// Sets `tls_hooks` unless another part of the program has. A shared library that is unloaded takes
/// its functions back.
class tls_registration {
 public:
  tls_registration() noexcept {
    if (tls_hooks == nullptr) tls_hooks = &functions_;
  }
  tls_registration(const tls_registration&) = delete;
  tls_registration& operator=(const tls_registration&) = delete;
  ~tls_registration() {
    if (tls_hooks == &functions_) tls_hooks = nullptr;
  }

 private:
  tls_functions functions_{&connect_tls, &listen_tls};
};

inline const tls_registration tls_included;

}  // namespace comodbus::detail
