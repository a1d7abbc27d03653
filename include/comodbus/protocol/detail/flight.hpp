#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/errc.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/protocol/pdu.hpp>
#include <comodbus/protocol/transaction.hpp>

namespace comodbus::detail {

/// A request that has been sent. It outlives a cancelled call, whose reply must still be caught.
struct flight {
  transaction* call = nullptr;
  time_point deadline{};
  duration guard{};
  std::uint16_t id = 0;
  std::uint8_t unit = 0;
  bool expects_reply = true;
};

/// What a line without transaction ids has delivered since its one request went out.
struct reply_evidence {
  /// A reply that fits, but may be the late one to an earlier request.
  pdu candidate;
  /// What was wrong with the last reply from the right unit.
  errc mismatch = errc::ok;
  std::size_t received_bytes = 0;
  std::size_t framed_bytes = 0;

  void clear() noexcept {
    candidate.clear();
    mismatch = errc::ok;
    received_bytes = framed_bytes = 0;
  }

  bool contradicts(bytes_view reply) const noexcept {
    return !candidate.empty() &&
           !std::equal(candidate.begin(), candidate.end(), reply.begin(), reply.end());
  }

  /// The most telling reason why no reply was taken. One stray byte is not a reply.
  errc verdict() const noexcept {
    if (mismatch != errc::ok) return mismatch;
    return received_bytes > framed_bytes + 1 ? errc::bad_checksum : errc::timeout;
  }
};

}  // namespace comodbus::detail
