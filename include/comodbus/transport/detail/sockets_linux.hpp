#pragma once

// Sockets on Linux, through its system calls. Each is close-on-exec from its first moment, since
// another thread may start a child at any time. A child that inherited a socket would keep the
// connection open, and many devices take only one.

#include <comodbus/core/detail/platform.hpp>

#if COMODBUS_LINUX

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/detail/asio/sockets.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/descriptor.hpp>
#include <comodbus/transport/detail/system_errors.hpp>

namespace comodbus::detail {

using tcp_socket = descriptor;
using udp_socket = descriptor;
using tcp_acceptor = descriptor;

inline constexpr int new_socket_flags = SOCK_CLOEXEC | SOCK_NONBLOCK;

inline std::error_code error_of_call(int returned) noexcept {
  return returned == 0 ? std::error_code{} : last_system_error();
}

template <class Value>
void set_socket_option(descriptor& socket, int level, int name, const Value& value) noexcept {
  ::setsockopt(socket.native_handle(), level, name, &value, sizeof value);
}

COMODBUS_NOINLINE inline std::error_code open_socket(descriptor& socket, int type,
                                                     const socket_address& address) noexcept {
  const int handle = ::socket(address.data()->sa_family, type | new_socket_flags, 0);
  if (handle < 0) return last_system_error();
  return socket.adopt(handle, descriptor::kind::socket);
}

inline std::error_code connect_socket(descriptor& socket, const socket_address& remote) noexcept {
  return error_of_call(
      ::connect(socket.native_handle(), remote.data(), static_cast<socklen_t>(remote.size())));
}

inline std::error_code bind_socket(descriptor& socket, const socket_address& local) noexcept {
  return error_of_call(
      ::bind(socket.native_handle(), local.data(), static_cast<socklen_t>(local.size())));
}

/// Its port is 0 if the socket has none.
inline socket_address local_address(descriptor& socket) noexcept {
  socket_address local;
  auto size = static_cast<socklen_t>(local.capacity());
  ::getsockname(socket.native_handle(), local.data(), &size);
  return local;
}

/// Its port is 0 if the socket is not connected.
inline socket_address remote_address(tcp_socket& socket) noexcept {
  socket_address remote;
  auto size = static_cast<socklen_t>(remote.capacity());
  ::getpeername(socket.native_handle(), remote.data(), &size);
  return remote;
}

/// Opens `socket` and starts to connect it. Unless that fails at once, `done` is called later, and
/// should pass its error to `dial_outcome`.
COMODBUS_NOINLINE inline std::error_code dial(tcp_socket& socket, const socket_address& remote,
                                              callback done) {
  if (const auto error = open_socket(socket, SOCK_STREAM, remote)) return error;
  const auto error = connect_socket(socket, remote);
  if (error && error.value() != EINPROGRESS) return error;
  socket.wait_for_room(std::move(done));
  return {};
}

/// How the attempt ended. `operation_in_progress` means that it has not: Asio watches a socket from
/// the moment it is opened, and another thread may have seen it as ready before `connect`.
COMODBUS_NOINLINE inline std::error_code dial_outcome(tcp_socket& socket,
                                                      std::error_code reported) noexcept {
  if (reported) return reported;
  int error = 0;
  socklen_t size = sizeof error;
  ::getsockopt(socket.native_handle(), SOL_SOCKET, SO_ERROR, &error, &size);
  if (error == 0 && remote_address(socket).port() == 0) error = EINPROGRESS;
  return system_error_code(error);
}

/// No Nagle delay, and a peer that vanished is noticed within about a minute.
COMODBUS_NOINLINE inline void tune_connection(tcp_socket& socket) noexcept {
  constexpr int on = 1;
  constexpr int seconds_before_probing = 30;
  constexpr int seconds_between_probes = 10;
  constexpr int milliseconds_to_give_up = 60'000;
  set_socket_option(socket, IPPROTO_TCP, TCP_NODELAY, on);
  set_socket_option(socket, SOL_SOCKET, SO_KEEPALIVE, on);
  set_socket_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, seconds_before_probing);
  set_socket_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, seconds_between_probes);
  set_socket_option(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, milliseconds_to_give_up);
}

/// Makes closing reset the connection, and drop what has not been delivered.
inline void reset_on_close(tcp_socket& socket) noexcept {
  set_socket_option(socket, SOL_SOCKET, SO_LINGER, ::linger{1, 0});
}

COMODBUS_NOINLINE inline std::error_code listen_on(tcp_acceptor& acceptor,
                                                   const socket_address& local) noexcept {
  if (const auto error = open_socket(acceptor, SOCK_STREAM, local)) return error;
  // A server that restarts gets its port back at once.
  set_socket_option(acceptor, SOL_SOCKET, SO_REUSEADDR, 1);
  if (const auto error = bind_socket(acceptor, local)) return error;
  return error_of_call(::listen(acceptor.native_handle(), SOMAXCONN));
}

/// Calls `done` when `take_client` should be tried with the same `client`.
inline void wait_for_client(tcp_acceptor& acceptor, tcp_socket& /*client*/, callback done) {
  acceptor.wait_for_input(std::move(done));
}

/// Without an error `client` may still be closed, if whoever was waiting has left.
inline std::error_code take_client(tcp_acceptor& acceptor, tcp_socket& client) noexcept {
  const int handle = ::accept4(acceptor.native_handle(), nullptr, nullptr, new_socket_flags);
  if (handle >= 0) return client.adopt(handle, descriptor::kind::socket);
  if (errno == EAGAIN || errno == EINTR || errno == ECONNABORTED) return {};
  return last_system_error();
}

COMODBUS_NOINLINE inline std::error_code connect_udp(udp_socket& socket,
                                                     const socket_address& remote) noexcept {
  if (const auto error = open_socket(socket, SOCK_DGRAM, remote)) return error;
  return connect_socket(socket, remote);
}

COMODBUS_NOINLINE inline std::error_code bind_udp(udp_socket& socket,
                                                  const socket_address& local) noexcept {
  if (const auto error = open_socket(socket, SOCK_DGRAM, local)) return error;
  return bind_socket(socket, local);
}

/// What an error of reading a `udp_socket` means. To a `descriptor`, an empty packet looks like the
/// end of a stream.
inline std::error_code udp_read_error(std::error_code error) noexcept {
  return error && error == std::errc::connection_reset ? std::error_code{} : error;
}

}  // namespace comodbus::detail

#endif
