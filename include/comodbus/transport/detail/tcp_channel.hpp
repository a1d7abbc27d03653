#pragma once

#include <memory>
#include <system_error>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/remote_host.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/sockets.hpp>
#include <comodbus/transport/detail/stream_channel.hpp>
#include <comodbus/transport/detail/tcp_connection.hpp>
#include <comodbus/transport/detail/tcp_dialler.hpp>

namespace comodbus::detail {

/// A client's TCP connection.
class tcp_channel final : public tcp_connection, tcp_dialler::owner {
 public:
  COMODBUS_NOINLINE tcp_channel(const asio::any_io_executor& executor,
                                const std::shared_ptr<remote_host>& host)
      : tcp_connection{client_input_size, std::make_unique<tcp_socket>(executor)},
        dialler_{share_new<tcp_dialler>(executor, host)} {
    peer_.port = host->port();
  }

  COMODBUS_NOINLINE ~tcp_channel() override { dialler_->cancel(); }

 private:
  void start() override { dialler_->start(time_allowed_to_open(), *this); }

  COMODBUS_NOINLINE void on_dialled(std::unique_ptr<tcp_socket> connected,
                                    std::error_code error) override {
    const auto keep = shared_from_this();
    if (error) return report_failure(error);
    stream_ = std::move(connected);
    peer_.address = dialler_->address();
    finish_opening();
  }

  COMODBUS_NOINLINE void stop(closing how) noexcept override {
    dialler_->cancel();
    if (how == closing::discarding && !has_received()) dialler_->avoid_address();
    tcp_connection::stop(how);
  }

  std::shared_ptr<tcp_dialler> dialler_;
};

}  // namespace comodbus::detail
