#pragma once

#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>
#include <cstddef>
#include <cstdint>
#include <string>
#include <system_error>
#include <utility>

#include <comodbus/transport/detail/sockets.hpp>
#include <comodbus/transport/detail/stream_channel.hpp>

namespace comodbus::detail {

/// A TCP connection, dialled or accepted. `Stream` is the socket, or a layer on top of it.
template <class Stream = asio::ip::tcp::socket>
class tcp_channel : public stream_channel<Stream> {
 public:
  template <class... Args>
  tcp_channel(const asio::any_io_executor& executor, std::string host, std::uint16_t port,
              Args&&... args)
      : stream_channel<Stream>{client_input_size, executor, std::forward<Args>(args)...},
        host_{std::move(host)} {
    this->peer_.port = port;
  }

  template <class... Args>
  explicit tcp_channel(asio::ip::tcp::socket accepted, Args&&... args)
      : stream_channel<Stream>{server_input_size, std::move(accepted),
                               std::forward<Args>(args)...} {
    std::error_code gone;
    const auto remote = socket().remote_endpoint(gone);
    this->peer_ = {remote.address(), remote.port()};
  }

 protected:
  /// The socket is connected; a layer on top starts its handshake here.
  virtual void connected() { this->report_open(); }

  void start() override {
    if (socket().is_open()) {
      return asio::post(socket().get_executor(), [this, keep = this->shared_from_this()] {
        if (!this->closed()) finish_connecting();
      });
    }
    lookup_.start(socket().get_executor(), host_,
                  [this, keep = this->shared_from_this()](result<address_list> found) {
                    if (this->closed()) return;
                    if (!found) return this->report_failure(found.error());
                    dial(*std::move(found), 0);
                  });
  }

  void stop(channel::closing how) noexcept override {
    // Without the reset, the kernel could deliver an old write minutes after a newer one.
    std::error_code ignored;
    if (how == channel::closing::discarding)
      socket().set_option(asio::socket_base::linger{true, 0}, ignored);
    lookup_.cancel();
    stream_channel<Stream>::stop(how);
  }

  asio::ip::tcp::socket& socket() noexcept {
    if constexpr (requires { this->stream_.next_layer(); }) {
      return this->stream_.next_layer();
    } else {
      return this->stream_;
    }
  }

  const std::string& host() const noexcept { return host_; }

 private:
  void dial(address_list addresses, std::size_t index) {
    const asio::ip::tcp::endpoint remote{addresses[index], this->peer_.port};
    this->peer_.address = remote.address();
    socket().async_connect(remote,
                           [this, keep = this->shared_from_this(), remote, index,
                            addresses = std::move(addresses)](std::error_code error) mutable {
                             if (this->closed()) return;
                             // Dialling a closed local port can connect a socket to itself, which
                             // would echo every write.
                             if (!error && socket().local_endpoint(error) == remote)
                               error = asio::error::connection_refused;
                             if (!error) return finish_connecting();
                             if (index + 1 == addresses.size())
                               return this->report_failure(standard_error(error));
                             socket().close(error);
                             dial(std::move(addresses), index + 1);
                           });
  }

  void finish_connecting() {
    const auto error = prepare_connection(socket());
    error ? this->report_failure(error) : connected();
  }

  std::string host_;
  host_lookup lookup_;
};

}  // namespace comodbus::detail
