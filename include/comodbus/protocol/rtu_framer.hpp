#pragma once

#include <algorithm>
#include <bitset>
#include <chrono>
#include <cstddef>
#include <optional>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/protocol/crc.hpp>
#include <comodbus/protocol/detail/framing/frame_store.hpp>
#include <comodbus/protocol/frame.hpp>
#include <comodbus/protocol/line_settings.hpp>
#include <comodbus/protocol/rtu_expectation.hpp>

namespace comodbus {
namespace detail {

inline constexpr std::size_t shortest_rtu_frame = 4;

/// Whether the last two bytes of `wire` are the CRC of the others, but high byte first.
COMODBUS_NOINLINE constexpr bool ends_in_swapped_crc(bytes_view wire) noexcept {
  const std::size_t crc_at = wire.size() - 2;
  return crc16(wire.first(crc_at)) == load_word(wire, crc_at);
}

COMODBUS_NOINLINE constexpr bool ends_in_crc(bytes_view wire, framing_leniency leniency) noexcept {
  return crc16(wire) == 0 || (leniency.ignore_crc_order && ends_in_swapped_crc(wire));
}

constexpr bool is_rtu_frame(bytes_view wire, framing_leniency leniency = {}) noexcept {
  return wire.size() >= shortest_rtu_frame && wire.size() <= limits::rtu_frame &&
         ends_in_crc(wire, leniency);
}

constexpr frame rtu_frame(bytes_view wire) noexcept {
  return {frame_status::valid, wire, 0, wire[0], wire.subspan(1, wire.size() - rtu_overhead)};
}

constexpr frame rtu_waste(bytes_view wire) noexcept {
  const bool short_noise = wire.size() < shortest_rtu_frame;
  return {short_noise ? frame_status::noise : frame_status::bad_checksum, wire};
}

}  // namespace detail

/// How long a line must be quiet before a frame counts as over. It is far above t3.5 because USB
/// adapters and UART buffers put pauses of up to 35 ms, or 16 characters, inside good frames.
constexpr duration default_silence(const line_timing& timing) noexcept {
  return std::chrono::milliseconds{50} + timing.wire_time(16);
}

/// Finds RTU frames by their expected length and their CRC, whatever pauses the bytes arrive with.
///
/// The data inside a frame can happen to look like another valid frame, so the framer does not
/// accept the first CRC that fits. It returns a frame at once only if the frame follows another
/// frame, a silence, or one or two stray bytes. After any other noise it waits until the line falls
/// silent, and returns the frame only if nothing but padding follows it. That rules out a false
/// frame inside a real one, which is always followed by at least the real one's CRC.
class rtu_framer {
 public:
  /// A framer that uses the `default_silence` for this timing.
  explicit rtu_framer(line_timing timing = {}) : rtu_framer{timing, default_silence(timing)} {}
  /// A framer for which a frame is over after `silence` without a byte.
  rtu_framer(line_timing timing, duration silence, framing_leniency leniency = {})
      : t3_5_{timing.t3_5}, silence_{silence}, leniency_{leniency} {}

  /// Says which frames can come from now on. Until it is called, the framer expects replies.
  void expect(const rtu_expectation& expected) noexcept { expected_.become(expected); }

  /// Takes bytes from the front of `input`, and returns the next frame or piece of noise. Call it
  /// until it returns nothing, whenever bytes come and at `deadline()`. A frame that arrives whole
  /// is not copied.
  std::optional<frame> next(bytes_view& input, time_point now) noexcept {
    if (store_.empty() && !out_of_step_) {
      if (input.empty()) return std::nullopt;
      if (const std::size_t size = measure(input, no_pauses, false).size) {
        return detail::rtu_frame(detail::take(input, size));
      }
    }
    return next_from_store(input, now);
  }

  /// Returns the frame if `input` is exactly one valid frame and `next` would return it at once,
  /// and otherwise nothing. It changes no state.
  std::optional<frame> whole_frame(bytes_view input) const noexcept {
    if (!store_.empty() || out_of_step_ || input.empty()) return std::nullopt;
    if (measure(input, no_pauses, false).size != input.size()) return std::nullopt;
    return detail::rtu_frame(input);
  }

  /// The bytes that `next` has taken and not yet returned.
  bytes_view pending() const noexcept { return store_.pending(); }

  /// When to call `next` even if no bytes come, or `never`.
  time_point deadline() const noexcept {
    return store_.empty() || silence_examined_ ? never : detail::after(last_byte_, silence_);
  }

  /// Whether a frame seems to have begun and not yet ended.
  COMODBUS_NOINLINE bool mid_frame() const noexcept {
    return deadline() != never && store_.size() > 1 && measure_at(0, false).may_grow;
  }

  /// Gives up on the pending bytes and returns them as one piece. Returns nothing if there are
  /// none.
  COMODBUS_NOINLINE std::optional<frame> flush() noexcept {
    out_of_step_ = false;
    if (store_.empty()) return std::nullopt;
    return detail::rtu_waste(hand_out(store_.size()));
  }

 private:
  static constexpr std::size_t capacity = 2 * limits::rtu_frame;
  static constexpr std::size_t no_pauses = capacity;

  struct match {
    /// Of the valid frame, or 0.
    std::size_t size = 0;
    /// More bytes could make a frame of known length.
    bool may_grow = false;
    bool open_ended = false;
  };

  /// `offset` is where `bytes` lie in the store.
  match measure(bytes_view bytes, std::size_t offset, bool silent) const noexcept {
    if (bytes.size() < 2) return {0, true};
    const auto [shorter, longer, open_ended] = expected_.sizes_of(bytes);
    const auto holds = [&](std::size_t size) {
      return size != 0 && size <= bytes.size() && detail::ends_in_crc(bytes.first(size), leniency_);
    };
    if (holds(longer)) return {longer};
    const bool may_grow = longer > bytes.size();
    // The start of a long reply can pass for a request, so that takes a pause to believe.
    if (holds(shorter) && (!may_grow || silent || paused_before(offset + shorter)))
      return {shorter};
    return {0, may_grow, open_ended};
  }

  match measure_at(std::size_t offset, bool silent) const noexcept {
    return measure(store_.pending().subspan(offset), offset, silent);
  }

  bool paused_before(std::size_t offset) const noexcept {
    return offset < capacity && pauses_[offset];
  }

  /// Before a frame's data begins, nothing can be embedded.
  std::size_t header_size() const noexcept { return expected_.serving_ ? 2 : 3; }

  COMODBUS_NOINLINE std::optional<frame> next_from_store(bytes_view& input,
                                                         time_point now) noexcept {
    while (!input.empty()) {
      if (store_.full()) {
        if (auto found = next_in_step(false)) return found;
        out_of_step_ = true;
        return detail::rtu_waste(hand_out(capacity - limits::rtu_frame));
      }
      if (now - last_byte_ > t3_5_) pauses_[store_.size()] = true;
      store_.fill(input);
      last_byte_ = now;
      silence_examined_ = false;
    }
    if (store_.empty()) return std::nullopt;
    const bool silent = now >= deadline();
    if (auto found = next_in_step(silent)) return found;
    return silent ? next_after_silence() : std::nullopt;
  }

  std::optional<frame> next_in_step(bool silent) noexcept {
    for (std::size_t offset = 0; !out_of_step_ && offset < header_size(); ++offset) {
      const match found = measure_at(offset, silent);
      if (found.size != 0 && offset == 0) return detail::rtu_frame(hand_out(found.size));
      // Whole, and no longer than its CRC says: a frame of unknown or mistaken length.
      if (silent && offset == 0 && detail::is_rtu_frame(store_.pending(), leniency_)) {
        return detail::rtu_frame(hand_out(store_.size()));
      }
      if (found.size != 0) return detail::rtu_waste(hand_out(offset));
      if (offset + 1 >= store_.size() || (!silent && (found.may_grow || found.open_ended))) break;
    }
    return std::nullopt;
  }

  std::optional<frame> next_after_silence() noexcept {
    const bool cut_short = store_.size() > 1 && !out_of_step_ && measure_at(0, true).may_grow;
    for (std::size_t offset = 0; offset + detail::shortest_rtu_frame <= store_.size(); ++offset) {
      const bool at_boundary = offset < header_size() || paused_before(offset);
      if (expected_.serving_ && cut_short && !at_boundary) continue;
      if (!ends_the_burst(offset, at_boundary)) continue;
      out_of_step_ = false;
      return offset == 0 ? next_in_step(true) : detail::rtu_waste(hand_out(offset));
    }
    // A client flushes before it sends, so it can let a slow reply finish. A server cannot: the
    // next request's first byte completes one frame in 256 that lost its last. It is wary of what
    // comes next instead, which may be the rest of this frame's data.
    if (cut_short && !expected_.serving_) {
      silence_examined_ = true;
      return std::nullopt;
    }
    auto waste = flush();
    out_of_step_ = cut_short;
    return waste;
  }

  bool ends_the_burst(std::size_t offset, bool at_boundary) const noexcept {
    const auto rest = store_.pending().subspan(offset);
    const match first = measure_at(offset, true);
    if (first.size == 0)
      return at_boundary && first.open_ended && detail::is_rtu_frame(rest, leniency_);
    for (std::size_t size = first.size; size != 0; size = measure_at(offset, true).size) {
      offset += size;
    }
    // One byte can come from switching the driver off. Some devices pad replies with zeros.
    const auto tail = store_.pending().subspan(offset);
    const auto is_zero = [](auto byte) { return byte == 0; };
    return tail.size() <= 1 ||
           (!expected_.serving_ && std::all_of(tail.begin(), tail.end(), is_zero));
  }

  COMODBUS_NOINLINE bytes_view hand_out(std::size_t count) noexcept {
    pauses_ >>= count;
    return store_.hand_out(count);
  }

  rtu_expectation expected_;
  duration t3_5_;
  duration silence_;
  framing_leniency leniency_;
  detail::frame_store<capacity> store_;
  /// The pending bytes that came after a gap of t3.5.
  std::bitset<capacity> pauses_;
  time_point last_byte_;
  /// The first pending byte may lie inside a frame.
  bool out_of_step_ = false;
  /// The silence after the pending bytes has been looked at.
  bool silence_examined_ = false;
};

}  // namespace comodbus
