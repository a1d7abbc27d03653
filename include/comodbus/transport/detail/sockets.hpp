#pragma once

// `tcp_socket`, `udp_socket`, `tcp_acceptor` and the functions on them, for this system.

#include <array>
#include <cstdint>
#include <system_error>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/detail/asio/sockets.hpp>
#include <comodbus/transport/detail/sockets_generic.hpp>
#include <comodbus/transport/detail/sockets_linux.hpp>
#include <comodbus/transport/detail/system_errors.hpp>

namespace comodbus::detail {

/// Longer than any frame, so that a packet cut to fit cannot pass for one.
using datagram_buffer = std::array<std::uint8_t, 512>;

/// Dialling a closed local port can connect a socket to itself, which would then echo every write.
/// That counts as a refusal.
template <class Socket>
COMODBUS_NOINLINE std::error_code check_not_self_connected(Socket& socket,
                                                           const socket_address& remote) {
  if (local_address(socket) != remote) return {};
  return system_error_code(asio::error::connection_refused);
}

}  // namespace comodbus::detail
