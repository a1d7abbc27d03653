#pragma once

#include <asio/ip/tcp.hpp>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/sockets.hpp>
#include <comodbus/transport/detail/url_parser.hpp>

namespace comodbus::detail {

class tcp_listener final : public listener {
 public:
  using channel_factory = std::function<std::shared_ptr<channel>(asio::ip::tcp::socket)>;

  tcp_listener(const asio::any_io_executor& executor, framing kind, channel_factory make_channel)
      : acceptor_{executor}, framing_{kind}, make_channel_{std::move(make_channel)} {}

  std::error_code listen(std::string_view scheme, const std::string& host, std::uint16_t port) {
    auto error = bind_socket(acceptor_, host, port);
    if (!error) acceptor_.listen(asio::socket_base::max_listen_connections, error);
    if (!error) url_ = network_url(scheme, host, acceptor_.local_endpoint(error).port());
    return standard_error(error);
  }

  link_profile profile() const override { return {.framing = framing_}; }
  std::string url() const override { return url_; }

  void accept(accept_handler accepted) override {
    acceptor_.async_accept([this, keep = shared_from_this(), accepted = std::move(accepted)](
                               std::error_code error, asio::ip::tcp::socket socket) {
      error ? accepted(standard_error(error)) : accepted(make_channel_(std::move(socket)));
    });
  }

  void close() noexcept override {
    std::error_code ignored;
    acceptor_.close(ignored);
  }

 private:
  asio::ip::tcp::acceptor acceptor_;
  framing framing_;
  channel_factory make_channel_;
  std::string url_;
};

}  // namespace comodbus::detail
