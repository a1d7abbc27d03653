#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <system_error>
#include <utility>
#include <vector>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/detail/client/port_rotation.hpp>
#include <comodbus/protocol/frame.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/address_wait.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/remote_host.hpp>
#include <comodbus/transport/detail/sockets.hpp>
#include <comodbus/transport/detail/spare_memory.hpp>
#include <comodbus/transport/detail/transfer.hpp>

namespace comodbus::detail {

/// A client's way to one UDP address. Its sockets are connected, so the kernel drops packets from
/// anyone else.
///
/// An RTU reply has no id, so one that is late or repeated could pass for the next request's. With
/// that framing the requests therefore leave from changing sockets, as a `port_rotation` decides,
/// and only the socket of the latest request is read.
class udp_channel final : public channel, address_wait::owner {
 public:
  COMODBUS_NOINLINE udp_channel(const asio::any_io_executor& executor,
                                std::shared_ptr<remote_host> host, framing kind)
      : executor_{executor},
        host_{std::move(host)},
        lookup_{executor},
        changes_port_{kind != framing::mbap},
        ports_{host_->repeats_packets()} {}

  COMODBUS_NOINLINE ~udp_channel() override = default;

  void interrupt_receive() override { socket().cancel(); }

  result<bytes_view> poll() override {
    // An empty packet would pass for the end of what is waiting, so it is skipped.
    for (int i = 0; i < most_packets; ++i) {
      const transfer read = socket().read_now(input_);
      if (const auto error = udp_read_error(read.error)) return error;
      if (read.would_block || read.size != 0) return take_packet(read.size);
    }
    return std::make_error_code(std::errc::protocol_error);
  }

  std::error_code send(bytes_view bytes) override {
    if (packets_sent_ == 0) {
      first_packet_.insert(first_packet_.end(), bytes.begin(), bytes.end());
    } else if (changes_port_) {
      if (const auto error = change_socket()) return error;
    }
    ++packets_sent_;
    // A packet for which there is no room is lost, as any packet may be.
    return socket().write_now(bytes).error;
  }

 private:
  /// How many are read at a time, so that a flood cannot keep us reading.
  static constexpr int most_packets = 64;

  udp_socket& socket() noexcept { return *sockets_[ports_.current()]; }
  const address_list& addresses() const noexcept { return lookup_.addresses(); }

  /// Gives the `size` bytes that were just read from the current socket.
  bytes_view take_packet(std::size_t size) noexcept {
    if (changes_port_ && size != 0) ports_.packet_came(ports_.current());
    return {input_.data(), size};
  }

  COMODBUS_NOINLINE void start() override { lookup_.start(*host_, *this, shared_from_this()); }

  COMODBUS_NOINLINE void on_addresses(std::error_code error) override {
    if (!error) error = connect_from(0);
    if (error) return report_failure(error);
    report_open();
  }

  /// Settles on the first address from `index` on to which the system has a route. At most one
  /// packet has been sent, so only the first socket is in use.
  COMODBUS_NOINLINE std::error_code connect_from(std::size_t index) {
    std::error_code first_error;
    for (; index < addresses().size(); ++index) {
      current_address_ = index;
      const auto error = renew_socket(0);
      if (!error) {
        peer_.address = addresses()[index];
        peer_.port = host_->port();
        host_->stay_with(addresses(), index);
        return {};
      }
      if (!first_error) first_error = error;
    }
    return first_error;
  }

  /// The new socket is opened while the old one is, so that the system cannot give it the same
  /// port. After a failure the old one stays.
  COMODBUS_NOINLINE std::error_code renew_socket(std::size_t place) {
    const socket_address remote{addresses()[current_address_], host_->port()};
    auto made = std::make_unique<udp_socket>(executor_);
    auto error = connect_udp(*made, remote);
    if (!error) error = check_not_self_connected(*made, remote);
    if (!error) sockets_[place] = std::move(made);
    return error;
  }

  std::error_code change_socket() {
    const std::size_t next = ports_.next();
    if (sockets_[next] && !drop_waiting_packets(next)) {
      return std::make_error_code(std::errc::protocol_error);
    }
    if (!sockets_[next] || ports_.has_seen_repeat()) {
      if (const auto error = renew_socket(next)) return error;
    }
    interrupt_receive();
    ports_.advance();
    return {};
  }

  /// Drops what has come to a socket since its last turn. False if there is no end to it.
  bool drop_waiting_packets(std::size_t place) {
    datagram_buffer dropped;
    for (int i = 0; i < most_packets; ++i) {
      const transfer read = sockets_[place]->read_now(dropped);
      if (read.would_block) return true;
      if (read.size != 0) ports_.packet_came(place);
    }
    return false;
  }

  void start_receive() override {
    socket().read_later(input_, callback::to<&udp_channel::on_read>(*this, shared_from_this(),
                                                                    memory_, ports_.current()));
  }

  void on_read(const io_event& read) {
    if (closed()) return;
    const bool is_from_earlier_socket = read.tag != ports_.current();
    if (is_from_earlier_socket || read.cancelled()) return report_received({});
    if (const auto error = udp_read_error(read.error)) return read_failed(error);
    report_received(take_packet(read.size));
  }

  COMODBUS_NOINLINE void read_failed(std::error_code error) {
    if (error != std::errc::connection_refused) return report_failure(error);
    if (resend_to_next_address()) return start_receive();
    report_failure(error, failure::refused);
  }

  /// After a refusal. Only if there was just one packet is it certain that nothing was taken.
  bool resend_to_next_address() {
    if (packets_sent_ != 1 || has_received() || current_address_ + 1 == addresses().size()) {
      return false;
    }
    return !connect_from(current_address_ + 1) && !socket().write_now(first_packet_).error;
  }

  COMODBUS_NOINLINE void stop(closing how) noexcept override {
    lookup_.cancel();
    if (ports_.has_seen_repeat()) host_->note_repeated_packet();
    if (how == closing::discarding && sockets_.front() && !has_received()) {
      host_->move_on_from(addresses(), current_address_);
    }
    for (const auto& each : sockets_) {
      if (each) each->close();
    }
  }

  spare_memory memory_;
  asio::any_io_executor executor_;
  std::shared_ptr<remote_host> host_;
  address_wait lookup_;
  std::size_t current_address_ = 0;
  bool changes_port_;
  port_rotation ports_;
  /// One for each place of `ports_`, opened as its first turn comes.
  std::array<std::unique_ptr<udp_socket>, port_rotation::places> sockets_;
  std::uint64_t packets_sent_ = 0;
  std::vector<std::uint8_t> first_packet_;
  datagram_buffer input_{};
};

}  // namespace comodbus::detail
