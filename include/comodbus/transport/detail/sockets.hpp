#pragma once

#include <algorithm>
#include <asio/any_io_executor.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include <comodbus/core/result.hpp>
#include <comodbus/transport/detail/stream_channel.hpp>

#if !defined(_WIN32)
#include <fcntl.h>
#include <netinet/tcp.h>
#endif

namespace comodbus::detail {

using address_list = std::vector<asio::ip::address>;

/// IPv4 first, since UDP cannot try one after the other and devices seldom speak IPv6.
inline address_list addresses_of(const asio::ip::tcp::resolver::results_type& found) {
  address_list addresses;
  for (const bool v4 : {true, false}) {
    for (const auto& entry : found) {
      if (entry.endpoint().address().is_v4() == v4) addresses.push_back(entry.endpoint().address());
    }
  }
  return addresses;
}

/// Turns a host into at least one address. Literal addresses need no resolver thread.
class host_lookup {
 public:
  using handler = std::function<void(result<address_list>)>;

  void start(const asio::any_io_executor& executor, const std::string& host, handler done) {
    std::error_code not_literal;
    const auto literal = asio::ip::make_address(host, not_literal);
    if (!not_literal) {
      return asio::post(executor,
                        [literal, done = std::move(done)] { done(address_list{literal}); });
    }
    resolver_.emplace(executor).async_resolve(
        host, "0", asio::ip::resolver_base::flags{},
        [done = std::move(done)](std::error_code error, const auto& found) {
          error ? done(standard_error(error)) : done(addresses_of(found));
        });
  }

  void cancel() noexcept { resolver_.reset(); }

 private:
  std::optional<asio::ip::tcp::resolver> resolver_;
};

/// Makes a socket non-blocking, and keeps it from child processes.
template <class Socket>
std::error_code prepare_socket(Socket& socket) noexcept {
#if !defined(_WIN32)
  ::fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
#endif
  std::error_code error;
  socket.non_blocking(true, error);
  return standard_error(error);
}

/// No Nagle delay, and a peer that vanished is noticed within about a minute.
inline std::error_code prepare_connection(asio::ip::tcp::socket& socket) noexcept {
  std::error_code ignored;
  socket.set_option(asio::ip::tcp::no_delay{true}, ignored);
  socket.set_option(asio::socket_base::keep_alive{true}, ignored);
#if defined(__linux__)
  constexpr std::pair<int, int> options[] = {
      {TCP_KEEPIDLE, 30}, {TCP_KEEPINTVL, 10}, {TCP_USER_TIMEOUT, 60'000}};
  for (const auto& [name, value] : options) {
    ::setsockopt(socket.native_handle(), IPPROTO_TCP, name, &value, sizeof value);
  }
#endif
  return prepare_socket(socket);
}

/// Opens and binds an acceptor or a UDP socket. Looking up a host name blocks.
template <class Socket>
std::error_code bind_socket(Socket& socket, const std::string& host, std::uint16_t port) {
  std::error_code error;
  auto address = asio::ip::make_address(host, error);
  if (error) {
    asio::ip::tcp::resolver resolver{socket.get_executor()};
    const auto found = resolver.resolve(host, "0", asio::ip::resolver_base::passive, error);
    if (error) return standard_error(error);
    address = addresses_of(found).front();
  }
  const typename Socket::endpoint_type local{address, port};
  socket.open(local.protocol(), error);
#if !defined(_WIN32)
  // Elsewhere, and for UDP, this would let two servers share a port.
  if (!error && local.protocol().type() == SOCK_STREAM) {
    socket.set_option(asio::socket_base::reuse_address{true}, error);
  }
#endif
  if (!error) socket.bind(local, error);
  return error ? standard_error(error) : prepare_socket(socket);
}

}  // namespace comodbus::detail
