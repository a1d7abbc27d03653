#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/name_lookup.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/sockets.hpp>
#include <comodbus/transport/detail/tcp_connection.hpp>
#include <comodbus/transport/detail/url_text.hpp>

namespace comodbus::detail {

/// A server's TCP connection.
class accepted_channel final : public tcp_connection {
 public:
  explicit accepted_channel(std::unique_ptr<tcp_socket> accepted)
      : tcp_connection{server_input_size, std::move(accepted)} {
    const socket_address remote = remote_address(*stream_);
    peer_.address = remote.address();
    peer_.port = remote.port();
  }

 private:
  void start() override {
    post_callback(stream_->executor(),
                  callback::to<&accepted_channel::finish_opening>(*this, shared_from_this()));
  }
};

class tcp_listener final : public listener {
 public:
  /// Puts another channel, such as TLS, on top of a connection.
  using wrapper = std::function<std::shared_ptr<channel>(std::shared_ptr<channel>)>;

  COMODBUS_NOINLINE tcp_listener(const asio::any_io_executor& executor, framing kind,
                                 wrapper wrap = {})
      : acceptor_{executor}, framing_{kind}, wrap_{std::move(wrap)} {}

  /// Binds the first address of `host`. Looking up a name blocks.
  COMODBUS_NOINLINE std::error_code listen(std::string_view scheme, const std::string& host,
                                           std::uint16_t port) {
    const auto found = look_up(host);
    if (found.error) return found.error;
    if (const auto error = listen_on(acceptor_, {found.addresses[0], port})) return error;
    url_ = network_url(scheme, host, local_address(acceptor_).port());
    return {};
  }

  link_profile profile() const override { return {.framing = framing_}; }
  std::string url() const override { return url_; }

  /// It waits for a client before it asks for a socket. Out of descriptors, the system refuses even
  /// when nobody is waiting, and the server would close a connection for nothing.
  COMODBUS_NOINLINE void accept(accept_handler accepted) override {
    const auto next = share_new<pending_accept>();
    next->from = std::static_pointer_cast<tcp_listener>(shared_from_this());
    next->accepted = std::move(accepted);
    next->client = std::make_unique<tcp_socket>(acceptor_.executor());
    wait_for_client(acceptor_, *next->client, callback::to<&pending_accept::finish>(*next, next));
  }

  void close() noexcept override { acceptor_.close(); }

 private:
  struct pending_accept {
    COMODBUS_NOINLINE void finish(const io_event& woken) {
      const auto error = woken.error ? woken.error : take_client(from->acceptor_, *client);
      if (error) return accepted(error);
      if (!client->is_open()) return from->accept(std::move(accepted));
      auto link = share_new<channel, accepted_channel>(std::move(client));
      if (from->wrap_) link = from->wrap_(std::move(link));
      accepted(std::move(link));
    }

    std::shared_ptr<tcp_listener> from;
    accept_handler accepted;
    std::unique_ptr<tcp_socket> client;
  };

  tcp_acceptor acceptor_;
  framing framing_;
  wrapper wrap_;
  std::string url_;
};

}  // namespace comodbus::detail
