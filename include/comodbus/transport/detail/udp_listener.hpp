#pragma once

#include <asio/ip/udp.hpp>
#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <system_error>
#include <utility>

#include <comodbus/protocol/client_options.hpp>
#include <comodbus/transport/detail/mailbox_channel.hpp>
#include <comodbus/transport/detail/udp_channel.hpp>
#include <comodbus/transport/detail/url_parser.hpp>

namespace comodbus::detail {

/// One socket, shown to the server as a connection for each sender, so that its caps and timeouts
/// apply to UDP too.
class udp_listener final : public listener {
 public:
  explicit udp_listener(const asio::any_io_executor& executor) : socket_{executor} {}

  std::error_code listen(const udp_endpoint& where) {
    auto error = bind_socket(socket_, where.host, where.port);
    if (!error) url_ = network_url("udp", where.host, socket_.local_endpoint(error).port());
    if (!error) receive();
    return error;
  }

  link_profile profile() const override { return udp_profile; }
  std::string url() const override { return url_; }
  void accept(accept_handler accepted) override { accepted_ = std::move(accepted); }

  void close() noexcept override {
    std::error_code ignored;
    socket_.close(ignored);
    accepted_ = nullptr;
  }

 private:
  using sender = asio::ip::udp::endpoint;

  class sender_channel final : public mailbox_channel {
   public:
    sender_channel(std::shared_ptr<udp_listener> owner, const sender& remote)
        : mailbox_channel{owner->socket_.get_executor(), limits::window},
          owner_{std::move(owner)},
          remote_{remote} {
      peer_ = {remote.address(), remote.port()};
      owner_->senders_[remote_] = this;
    }
    ~sender_channel() override { unlist(); }

    std::error_code send(bytes_view bytes) override {
      std::error_code lost_like_any_packet;
      owner_->socket_.send_to(asio::buffer(bytes.data(), bytes.size()), remote_, 0,
                              lost_like_any_packet);
      return {};
    }

   private:
    void stop(closing /*how*/) noexcept override { unlist(); }

    void unlist() noexcept {
      if (std::exchange(listed_, false)) owner_->senders_.erase(remote_);
    }

    std::shared_ptr<udp_listener> owner_;
    sender remote_;
    bool listed_ = true;
  };

  void receive() {
    socket_.async_receive_from(
        asio::buffer(input_), sender_,
        [this, keep = shared_from_this()](std::error_code error, std::size_t size) {
          if (!error && socket_.is_open()) route({input_.data(), size});
          if (socket_.is_open()) receive();
        });
  }

  void route(bytes_view packet) {
    if (const auto known = senders_.find(sender_); known != senders_.end()) {
      return known->second->deliver(packet);
    }
    if (!accepted_) return;
    auto fresh = std::make_shared<sender_channel>(
        std::static_pointer_cast<udp_listener>(shared_from_this()), sender_);
    fresh->deliver(packet);
    std::exchange(accepted_, nullptr)(std::shared_ptr<channel>{std::move(fresh)});
  }

  asio::ip::udp::socket socket_;
  std::string url_;
  accept_handler accepted_;
  std::map<sender, sender_channel*> senders_;
  sender sender_;
  datagram_buffer input_{};
};

}  // namespace comodbus::detail
