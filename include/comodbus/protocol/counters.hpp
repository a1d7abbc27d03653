#pragma once

#include <cstdint>

#include <comodbus/protocol/frame.hpp>

namespace comodbus {

/// What has gone wrong on the wire.
struct link_counters {
  /// Stretches of waste as long as a frame.
  std::uint64_t checksum_errors = 0;
  /// Bytes that belonged to no frame.
  std::uint64_t discarded_bytes = 0;

  /// Internal.
  constexpr void count(const frame& piece) noexcept {
    if (piece.status == frame_status::valid || piece.status == frame_status::echo) return;
    if (piece.status == frame_status::bad_checksum) ++checksum_errors;
    discarded_bytes += piece.wire.size();
  }
};

/// Totals since a client was made.
struct client_counters : link_counters {
  /// Frames sent, retries included.
  std::uint64_t requests = 0;
  std::uint64_t exceptions = 0;
  std::uint64_t timeouts = 0;
  std::uint64_t retries = 0;
  /// Valid frames that answered no waiting call: late, repeated or another unit's.
  std::uint64_t stray_replies = 0;
  /// Links opened after the first.
  std::uint64_t reconnects = 0;
};

}  // namespace comodbus
