#pragma once

#include <memory>
#include <string>
#include <system_error>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/endpoint_traits.hpp>
#include <comodbus/transport/detail/serial_channel.hpp>
#include <comodbus/transport/detail/sharing.hpp>

namespace comodbus::detail {

/// Hands a server its port, and opens it again after it was unplugged.
class serial_listener final : public listener {
 public:
  COMODBUS_NOINLINE serial_listener(const asio::any_io_executor& executor,
                                    const serial_endpoint& where)
      : executor_{executor}, where_{where}, first_{new_channel()} {}

  /// The port that is handed out first. Whoever opens it need not call `listen`.
  serial_stream& first_port() noexcept { return first_->port(); }

  std::error_code listen() { return first_->open_port(); }

  link_profile profile() const override { return profile_of(where_); }

  COMODBUS_NOINLINE std::string url() const override {
    return std::string{scheme_of(where_)} + "://" + where_.device;
  }

  COMODBUS_NOINLINE void accept(accept_handler accepted) override {
    const auto next = share_new<pending_accept>();
    next->accepted = std::move(accepted);
    next->port = first_ ? std::exchange(first_, nullptr) : new_channel();
    waiting_ = next->port;
    post_callback(executor_, callback::to<&pending_accept::finish>(*next, next));
  }

  COMODBUS_NOINLINE void close() noexcept override {
    first_ = nullptr;
    if (const auto port = waiting_.lock()) port->close();
  }

 private:
  struct pending_accept {
    void finish() const { accepted(port); }

    accept_handler accepted;
    std::shared_ptr<channel> port;
  };

  std::shared_ptr<serial_channel> new_channel() const {
    return share_new<serial_channel>(executor_, where_);
  }

  asio::any_io_executor executor_;
  serial_endpoint where_;
  std::shared_ptr<serial_channel> first_;
  std::weak_ptr<channel> waiting_;
};

}  // namespace comodbus::detail
