#pragma once

#include <array>
#include <asio/ip/udp.hpp>
#include <cstddef>
#include <cstdint>
#include <system_error>
#include <utility>

#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/sockets.hpp>
#include <comodbus/transport/endpoint_types.hpp>

namespace comodbus::detail {

inline constexpr link_profile udp_profile{.medium = medium::datagram};

/// Longer than any frame, so that a packet cut to fit cannot pass for one.
using datagram_buffer = std::array<std::uint8_t, 512>;

/// A client's connected UDP socket: the kernel drops packets from anyone else.
class udp_channel final : public channel {
 public:
  udp_channel(const asio::any_io_executor& executor, udp_endpoint where)
      : socket_{executor}, where_{std::move(where)} {}

  void interrupt_receive() override {
    std::error_code ignored;
    socket_.cancel(ignored);
  }

  result<bytes_view> poll() override {
    std::error_code error;
    // An empty packet would pass for the end of what is waiting. A flood must not keep us here.
    constexpr int most_packets = 64;
    std::size_t size = 0;
    for (int i = 0; i < most_packets && size == 0 && !error; ++i) {
      size = socket_.receive(asio::buffer(input_), 0, error);
    }
    if (size == 0 && !error) return std::make_error_code(std::errc::protocol_error);
    if (error && !would_block(error)) return standard_error(error);
    return bytes_view{input_.data(), size};
  }

  std::error_code send(bytes_view bytes) override {
    std::error_code error;
    socket_.send(asio::buffer(bytes.data(), bytes.size()), 0, error);
    return would_block(error) ? std::error_code{} : standard_error(error);
  }

 private:
  void start() override {
    lookup_.start(socket_.get_executor(), where_.host,
                  [this, keep = shared_from_this()](const result<address_list>& found) {
                    if (closed()) return;
                    const auto error = found ? connect(found->front()) : found.error();
                    error ? report_failure(error) : report_open();
                  });
  }

  std::error_code connect(const asio::ip::address& address) {
    peer_ = {address, where_.port};
    const asio::ip::udp::endpoint remote{address, where_.port};
    std::error_code error;
    socket_.connect(remote, error);
    if (!error && socket_.local_endpoint(error) == remote) error = asio::error::connection_refused;
    return error ? standard_error(error) : prepare_socket(socket_);
  }

  void start_receive() override {
    socket_.async_receive(asio::buffer(input_), [this, keep = shared_from_this()](
                                                    std::error_code error, std::size_t size) {
      if (!error || error == asio::error::operation_aborted) {
        return report_received({input_.data(), size});
      }
      report_failure(standard_error(error),
                     error == asio::error::connection_refused ? failure::refused : failure::broken);
    });
  }

  void stop(closing /*how*/) noexcept override {
    std::error_code ignored;
    lookup_.cancel();
    socket_.close(ignored);
  }

  asio::ip::udp::socket socket_;
  udp_endpoint where_;
  host_lookup lookup_;
  datagram_buffer input_{};
};

}  // namespace comodbus::detail
