#pragma once

#include <algorithm>
#include <chrono>
#include <optional>
#include <variant>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/protocol/ascii_framer.hpp>
#include <comodbus/protocol/detail/framing/echo_filter.hpp>
#include <comodbus/protocol/frame.hpp>
#include <comodbus/protocol/link_profile.hpp>
#include <comodbus/protocol/mbap_framer.hpp>
#include <comodbus/protocol/rtu_framer.hpp>
#include <comodbus/protocol/strict_rtu_framer.hpp>

namespace comodbus {

/// Finds the frames in what a client or a server receives on one link. It chooses the framer that
/// the link's profile calls for, recognises echo, and remembers when the line was last in use.
class frame_reader {
  template <class Framers, class Visitor>
  static auto with_timed_framer(Framers& framers, Visitor visit) {
    if (auto* rtu = std::get_if<rtu_framer>(&framers)) return visit(*rtu);
    if (auto* ascii = std::get_if<ascii_framer>(&framers)) return visit(*ascii);
    auto* strict = std::get_if<strict_rtu_framer>(&framers);
    detail::require(strict != nullptr);
    return visit(*strict);
  }

 public:
  /// Only a client may give a `leniency`, because it makes the reader treat every frame as a reply.
  explicit frame_reader(const link_profile& profile, framing_leniency leniency = {})
      : profile_{profile}, framer_{mbap_framer{leniency}} {
    if (profile.framing == framing::ascii) {
      framer_.emplace<ascii_framer>();
    } else if (profile.framing == framing::rtu && profile.strict) {
      framer_.emplace<strict_rtu_framer>(profile.timing, leniency);
    } else if (profile.framing == framing::rtu) {
      framer_.emplace<rtu_framer>(
          profile.timing, profile.silence.value_or(default_silence(profile.timing)), leniency);
    }
  }

  /// The profile that it was made with.
  const link_profile& profile() const noexcept { return profile_; }

  /// Says which frames can come next. RTU needs this to find their ends, and the other framings
  /// ignore it.
  void expect(const rtu_expectation& expected) noexcept {
    if (auto* rtu = std::get_if<rtu_framer>(&framer_)) rtu->expect(expected);
  }

  /// Takes bytes from the front of `input`, and returns the next frame, echo or piece of noise.
  /// Call it until it returns nothing, whenever bytes come and at `deadline()`. On a datagram
  /// medium, `input` must start out as one whole packet, and no frame spans two packets.
  std::optional<frame> next(bytes_view& input, time_point now) noexcept {
    if (!input.empty()) last_received_ = now;
    if (auto* mbap = std::get_if<mbap_framer>(&framer_)) return next_mbap(*mbap, input);
    if (auto heard = echo_.next(input, now)) return heard;
    return next_timed(input, now);
  }

  /// A short cut for `next` that does not need the time. If `input` is exactly one valid frame and
  /// the reader can tell so at once, it returns that frame, and otherwise nothing. It changes no
  /// state, so a caller that uses the frame must call `received_by` afterwards.
  std::optional<frame> whole_frame(bytes_view input) const noexcept {
    if (const auto* mbap = std::get_if<mbap_framer>(&framer_)) return mbap->whole_frame(input);
    const auto* rtu = std::get_if<rtu_framer>(&framer_);
    if (rtu == nullptr || profile_.echo) return std::nullopt;
    return rtu->whole_frame(input);
  }

  /// Records that the frame from `whole_frame` had arrived by `now`.
  void received_by(time_point now) noexcept { last_received_ = now; }

  /// When to call `next` even if no bytes come, or `never`.
  time_point deadline() const noexcept {
    if (profile_.framing == framing::mbap) return never;
    return with_timed_framer(framer_, [](const auto& framer) { return framer.deadline(); });
  }

  /// Whether a frame seems to have begun and not yet ended.
  bool mid_frame() const noexcept {
    if (const auto* mbap = std::get_if<mbap_framer>(&framer_)) return mbap->mid_frame();
    return with_timed_framer(framer_, [](const auto& framer) { return framer.mid_frame(); });
  }

  /// The bytes that `next` has taken and not yet returned.
  COMODBUS_NOINLINE bytes_view pending() const noexcept {
    if (const auto* mbap = std::get_if<mbap_framer>(&framer_)) return mbap->pending();
    return with_timed_framer(framer_, [](const auto& framer) { return framer.pending(); });
  }

  /// Gives up on the pending bytes and returns them as one piece. Returns nothing if there are
  /// none.
  COMODBUS_NOINLINE std::optional<frame> flush() noexcept {
    if (auto* mbap = std::get_if<mbap_framer>(&framer_)) return mbap->flush();
    return with_timed_framer(framer_, [](auto& framer) { return framer.flush(); });
  }

  /// Tells the reader that this program starts to send `wire` at `now`, so that it can recognise
  /// the echo. Returns the time at which the last bit should have left.
  time_point sent(bytes_view wire, time_point now) noexcept {
    sent_until_ = now + profile_.timing.wire_time(wire.size()) + profile_.driver_delay;
    if (profile_.echo) echo_.expect(wire, sent_until_ + std::chrono::seconds{1});
    return sent_until_;
  }

  /// Tells the reader that the last bit left at `now`, which may be later than `sent` calculated.
  void transmitted(time_point now) noexcept { sent_until_ = (std::max)(sent_until_, now); }

  /// Whether the last frame that was sent has come back unchanged. It is false while the echo is
  /// still due.
  bool echo_heard() const noexcept { return echo_.heard(); }

  /// When bytes last came.
  time_point last_received() const noexcept { return last_received_; }

  /// The earliest time to send: t3.5 after the last byte on the line, whether received or sent.
  time_point quiet_at() const noexcept {
    return (std::max)(last_received_, sent_until_) + profile_.timing.t3_5;
  }

 private:
  // Each of these returns one named result, which is then built in place and not copied.

  std::optional<frame> next_mbap(mbap_framer& framer, bytes_view& input) const noexcept {
    auto piece = framer.next(input);
    if (!piece && profile_.medium == medium::datagram) piece = framer.flush();
    return piece;
  }

  std::optional<frame> next_timed(bytes_view& input, time_point now) noexcept {
    auto piece = with_timed_framer(framer_, [&](auto& framer) { return framer.next(input, now); });
    if (!piece && profile_.medium == medium::datagram) piece = end_packet();
    // A whole frame proves that ours has left, however slow the wire was thought to be.
    if (piece && piece->status == frame_status::valid) sent_until_ = (std::min)(sent_until_, now);
    return piece;
  }

  /// The end of a packet counts as a silence, after which nothing stays pending.
  COMODBUS_NOINLINE std::optional<frame> end_packet() noexcept {
    return with_timed_framer(framer_, [](auto& framer) {
      bytes_view nothing;
      const auto piece = framer.next(nothing, framer.deadline());
      return piece ? piece : framer.flush();
    });
  }

  link_profile profile_;
  std::variant<mbap_framer, rtu_framer, strict_rtu_framer, ascii_framer> framer_;
  detail::echo_filter echo_;
  time_point last_received_;
  time_point sent_until_;
};

}  // namespace comodbus
