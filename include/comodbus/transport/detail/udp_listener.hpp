#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <system_error>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/transport/detail/asio/sockets.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/endpoint_traits.hpp>
#include <comodbus/transport/detail/mailbox_channel.hpp>
#include <comodbus/transport/detail/name_lookup.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/sockets.hpp>
#include <comodbus/transport/detail/spare_memory.hpp>
#include <comodbus/transport/detail/udp_packets.hpp>
#include <comodbus/transport/detail/url_text.hpp>

namespace comodbus::detail {

/// One socket, shown to the server as a connection for each sender, so that its caps and timeouts
/// apply to UDP too.
class udp_listener final : public listener {
 public:
  explicit udp_listener(const asio::any_io_executor& executor) : socket_{executor} {}

  /// Looking up a name blocks.
  COMODBUS_NOINLINE std::error_code listen(const udp_endpoint& where) {
    profile_ = profile_of(where);
    const auto found = look_up(where.host);
    if (found.error) return found.error;
    const auto& address = found.addresses[0];
    if (const auto error = bind_udp(socket_, {address, where.port})) return error;
    if (const auto error = ask_for_local_addresses(socket_, address)) return error;
    url_ = network_url(scheme_of(where), where.host, local_address(socket_).port());
    receive();
    return {};
  }

  link_profile profile() const override { return profile_; }
  std::string url() const override { return url_; }
  void accept(accept_handler accepted) override { accepted_ = std::move(accepted); }

  void close() noexcept override {
    socket_.close();
    accepted_ = nullptr;
  }

 private:
  class sender_channel final : public mailbox_channel {
   public:
    sender_channel(std::shared_ptr<udp_listener> owner, const udp_path& path)
        : mailbox_channel{owner->socket_.executor(), limits::window},
          owner_{std::move(owner)},
          path_{path} {
      peer_ = {path.remote.address(), path.remote.port()};
      owner_->senders_[path_] = this;
    }
    ~sender_channel() override { unlist(); }

    std::error_code send(bytes_view bytes) override {
      send_packet(owner_->socket_, bytes, path_);
      return {};
    }

   private:
    void stop(closing /*how*/) noexcept override { unlist(); }

    void unlist() noexcept {
      if (std::exchange(listed_, false)) owner_->senders_.erase(path_);
    }

    std::shared_ptr<udp_listener> owner_;
    udp_path path_;
    bool listed_ = true;
  };

  void receive() {
    socket_.wait_for_input(
        callback::to<&udp_listener::on_input>(*this, shared_from_this(), memory_));
  }

  void on_input() {
    if (socket_.is_open()) take_packet();
    if (socket_.is_open()) receive();
  }

  void take_packet() {
    udp_path path;
    const bytes_view packet = receive_packet(socket_, input_, path);
    if (packet.empty()) return;
    if (const auto known = senders_.find(path); known != senders_.end()) {
      return known->second->deliver(packet);
    }
    if (!accepted_) return;
    auto fresh =
        share_new<sender_channel>(std::static_pointer_cast<udp_listener>(shared_from_this()), path);
    fresh->deliver(packet);
    std::exchange(accepted_, nullptr)(std::shared_ptr<channel>{std::move(fresh)});
  }

  spare_memory memory_;
  udp_socket socket_;
  link_profile profile_;
  std::string url_;
  accept_handler accepted_;
  std::map<udp_path, sender_channel*> senders_;
  datagram_buffer input_{};
};

}  // namespace comodbus::detail
