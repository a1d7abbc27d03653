#pragma once

#include <asio/awaitable.hpp>
#include <system_error>
#include <utility>

#include <comodbus/client/client.hpp>
#include <comodbus/core/result.hpp>
#include <comodbus/protocol/request.hpp>

namespace comodbus {

/// A coroutine handler that passes requests on to a client, vendor functions included. Give it to
/// `server::serve` for the unit ids that live behind that client.
///
/// A device's exceptions pass through. Past the client's `max_queued` it answers exception 6, when
/// the link cannot be opened 0x0A, and when the device gives no usable reply 0x0B. Each connection
/// has one request in the queue at a time, so connections take turns. A write to unit 0 of a serial
/// bus is broadcast and not answered.
class gateway {
 public:
  /// Requests keep their unit id. Once `bus` is gone they get exception 0x0A.
  explicit gateway(const client& bus, const call_options& options = {})
      : target_{bus.unit(broadcast_unit, options)} {}

  /// Requests go to this one unit, whatever id they came with.
  explicit gateway(remote_unit device) : target_{std::move(device)}, fixed_unit_{true} {}

  asio::awaitable<result<pdu>> operator()(const request& asked) const {
    return forward(fixed_unit_ ? target_ : target_.with_id(asked.unit),
                   queries::raw{asked.bytes}.checked());
  }

 private:
  static asio::awaitable<result<pdu>> forward(remote_unit device, queries::raw question) {
    auto reply = co_await device.execute(question);
    if (reply || is_exception(reply.error())) co_return reply;
    co_return exception_for(reply.error());
  }

  static errc exception_for(std::error_code error) noexcept {
    if (error == errc::queue_full || error == errc::queue_timeout) return errc::server_device_busy;
    const bool sent = outcome_of(error) == outcome::unknown;
    return sent ? errc::gateway_target_silent : errc::gateway_path_unavailable;
  }

  remote_unit target_;
  bool fixed_unit_ = false;
};

}  // namespace comodbus
