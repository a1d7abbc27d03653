#pragma once

#include <chrono>
#include <cstddef>
#include <optional>

#include <comodbus/core/time.hpp>

namespace comodbus {

namespace limits {
inline constexpr std::size_t window = 64;
}  // namespace limits

/// How a client treats its link. Later releases add members at the end, so name the ones you set.
struct client_options {
  /// From the moment of sending. On a serial wire both frames' time is added.
  duration timeout = std::chrono::seconds{1};
  /// Further attempts after a line fault. A device's exception is never retried.
  unsigned retries = 0;
  /// Lets retries repeat a write, which the device may then carry out twice.
  bool retry_writes = false;
  /// Requests in flight with MBAP, up to `limits::window`. Other framings always have one.
  std::size_t window = 1;
  /// Calls that may wait for their turn. One more fails with `errc::queue_full`.
  std::size_t max_queued = 1024;

  /// Silence before each request, on top of t3.5.
  duration gap{};
  /// Silence after a broadcast.
  duration turnaround = std::chrono::milliseconds{100};
  /// How long a unit is left alone after it missed a reply; half the timeout if unset.
  std::optional<duration> guard{};

  duration connect_timeout = std::chrono::seconds{10};
  /// A pause between connecting and the first request.
  duration connect_delay{};
  /// Closes a link that has not been used for this long.
  std::optional<duration> idle_timeout{};
  /// After a failed attempt to connect, the pause doubles from the first of these to the second.
  duration min_backoff = std::chrono::milliseconds{100};
  duration max_backoff = std::chrono::seconds{10};
  /// Timeouts in a row after which a silent connection is replaced; 0 for never.
  unsigned max_silent_timeouts = 3;

  /// MBAP: accept a reply that names another unit.
  bool ignore_unit_id = false;
  /// MBAP: accept a reply with any transaction id. It forces a window of 1 and a new connection
  /// after every timeout.
  bool ignore_transaction_id = false;
  /// Accept any reply with the function's code as a write's acknowledgement.
  bool ignore_acknowledgement = false;
};

/// What the calls to one unit do differently from their client.
struct call_options {
  std::optional<duration> timeout{};
  std::optional<unsigned> retries{};
  /// The longest a call may wait to be sent, connecting included.
  std::optional<duration> queue_timeout{};
  /// Silence on the whole link before each request and after its reply. The longer of this
  /// and the client's applies.
  duration gap{};
};

}  // namespace comodbus
