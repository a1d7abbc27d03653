#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <vector>

#include <comodbus/core/time.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/protocol/pdu.hpp>

namespace comodbus::detail {

/// A request copied out of the receive buffer, and its reply once there is one.
struct exchange {
  std::uint16_t id = 0;
  std::uint8_t unit = 0;
  pdu request;
  pdu reply;
};

/// A network can deliver a packet twice. One sender's last 64 writes are kept for two seconds, so
/// that the copy is answered and not carried out.
class recent_writes {
 public:
  /// The earlier reply, if `current` is a copy. Another write with the same id ends the memory.
  const pdu* reply_to(const exchange& current, time_point now) {
    std::erase_if(entries_, [&](const entry& each) {
      const bool same = each.done.unit == current.unit && each.done.request == current.request;
      return now >= each.expires || (each.done.id == current.id && !same);
    });
    const auto found = std::find_if(entries_.begin(), entries_.end(),
                                    [&](const entry& each) { return each.done.id == current.id; });
    return found == entries_.end() ? nullptr : &found->done.reply;
  }

  /// For a sender whose id never changes: after a read, the same write is a new one.
  void note_read(std::uint16_t id) noexcept {
    if (!entries_.empty() && entries_.back().done.id == id) entries_.pop_back();
  }

  void remember(const exchange& done, time_point now) {
    if (entries_.size() == limits::window) entries_.erase(entries_.begin());
    entries_.push_back({done, now + std::chrono::seconds{2}});
  }

 private:
  struct entry {
    exchange done;
    time_point expires;
  };

  std::vector<entry> entries_;
};

}  // namespace comodbus::detail
