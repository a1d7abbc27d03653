#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/static_vector.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/protocol/detail/client/dialect.hpp>
#include <comodbus/protocol/detail/client/explain.hpp>
#include <comodbus/protocol/detail/client/flight.hpp>
#include <comodbus/protocol/detail/client/link_tracker.hpp>
#include <comodbus/protocol/frame_reader.hpp>

namespace comodbus::detail {

/// Transaction ids whose reply was given up on and may still come. A fast link runs through all
/// 65536 ids within one timeout, so the last 256 of these are not used again.
class unanswered_ids {
 public:
  static constexpr std::size_t capacity = 256;

  constexpr void clear() noexcept { ids_.clear(); }

  constexpr bool contains(std::uint16_t id) const noexcept {
    return !ids_.empty() && std::find(ids_.begin(), ids_.end(), id) != ids_.end();
  }

  COMODBUS_NOINLINE constexpr void insert(std::uint16_t id) noexcept {
    if (ids_.room() == 0) erase(ids_[0]);
    ids_.push_back(id);
  }

  COMODBUS_NOINLINE constexpr void erase(std::uint16_t id) noexcept {
    ids_.erase(std::remove(ids_.begin(), ids_.end(), id), ids_.end());
  }

 private:
  static_vector<std::uint16_t, capacity> ids_;
};

/// Tells whose reply an MBAP frame is, by its transaction id. It holds the requests in flight, and
/// has the same members as `line_matcher`.
class id_matcher {
 public:
  id_matcher(const link_profile& profile, const client_options& options) noexcept
      : dialect_{options},
        window_{options.ignore_transaction_id
                    ? 1
                    : std::clamp<std::size_t>(options.window, 1, limits::window)},
        in_packets_{profile.medium == medium::datagram},
        ignore_id_{options.ignore_transaction_id},
        ignore_unit_{options.ignore_unit_id},
        ignore_length_{options.ignore_length} {}

  /// Requests need not wait for one another, nor for the line.
  static constexpr bool has_ids = true;

  bool empty() const noexcept { return flights_.empty(); }
  std::size_t free_places() const noexcept { return window_ - (flights_.size() - cancelled_); }

  /// A cancelled request keeps its place in the window only towards its own unit, which may be
  /// unable to take another before it has answered.
  bool has_place_for(std::uint8_t unit) const noexcept {
    if (cancelled_ == 0) return true;
    const auto held = std::count_if(flights_.begin(), flights_.end(), [&](const flight& sent) {
      return sent.call == nullptr && sent.unit == unit;
    });
    return static_cast<std::size_t>(held) < free_places();
  }

  /// Whether a reply that came before its request could be taken for that request's.
  bool could_take_stale_reply() const noexcept { return ignore_id_; }

  /// Whether the next reply would be misread: bytes that no call waits for would shift it, and
  /// without ids it could not be told from that of a cancelled request.
  bool needs_new_link(const frame_reader& reader) const noexcept {
    return flights_.empty() ? reader.mid_frame() : ignore_id_;
  }

  /// An id that no reply can still be on its way for.
  std::uint16_t next_id() noexcept {
    do {
      ++last_id_;
    } while (find(last_id_) != flights_.end() || unanswered_.contains(last_id_));
    return last_id_;
  }

  /// Takes a request that is being sent. There must be a free place.
  const flight& add(transaction& call, const departure& terms, frame_reader& /*reader*/) noexcept {
    if (flights_.room() == 0) forget_oldest_cancelled();
    flight& sent = flights_.extend(1)[0];
    sent.start(call, terms);
    return sent;
  }

  void transmission_pending() noexcept {
    for (auto& sent : flights_) sent.transmission_pending();
  }

  void transmitted(time_point now) noexcept {
    for (auto& sent : flights_) sent.transmitted(now);
  }

  /// Parts the first call that is `wanted` from its flight, and gives it.
  template <std::predicate<transaction&> Predicate>
  transaction* cancel(Predicate wanted) {
    for (auto& sent : flights_) {
      if (sent.call == nullptr || !wanted(*sent.call)) continue;
      ++cancelled_;
      return std::exchange(sent.call, nullptr);
    }
    return nullptr;
  }

  /// The only flight, if `reply` is plainly a good reply to it. Nothing changes until `land_only`.
  const flight* plainly_answered_by(const frame& reply) const noexcept {
    if (flights_.size() != 1 || cancelled_ != 0) return nullptr;
    const flight& sent = flights_[0];
    const bool fits = sent.awaits == flight::awaiting::reply && sent.id == reply.id &&
                      check(sent, reply) == errc::ok;
    return fits ? &sent : nullptr;
  }

  void land_only() noexcept { flights_.clear(); }

  /// Judges a piece of input. `following` is what came behind it.
  verdict match(const frame& piece, bytes_view following, const frame_reader& /*reader*/,
                time_point /*now*/) noexcept {
    if (piece.status != frame_status::valid) return match_waste(piece, following);
    auto* const awaited = ignore_id_ ? flights_.begin() : find(piece.id);
    if (awaited == flights_.end() || awaited->awaits != flight::awaiting::reply) {
      return match_stray(piece);
    }
    const flight sent = land(*awaited);
    verdict judged = end_of(sent, verdict::ending::replied);
    judged.unit_answers = true;
    if (announces_late_reply(piece.pdu)) {
      unanswered_.insert(sent.id);
      judged.link_is_spoilt = ignore_id_;
    }
    judged.stray = sent.call == nullptr;
    if (judged.stray) return judged;
    judged.reply = piece.pdu;
    judged.fault = check(sent, piece);
    if (judged.fault != errc::ok) explain(judged, piece, following);
    return judged;
  }

  time_point deadline() const noexcept {
    time_point first = never;
    for (const auto& sent : flights_) first = (std::min)(first, sent.deadline);
    return first;
  }

  /// Ends the oldest flight whose deadline has come. There must be one.
  verdict expire(const frame_reader& reader, const link_tracker& link, time_point now) noexcept {
    const flight sent =
        land(*std::find_if(flights_.begin(), flights_.end(),
                           [&](const flight& each) { return each.deadline <= now; }));
    unanswered_.insert(sent.id);
    if (sent.awaits == flight::awaiting::wire_time) return end_of(sent, verdict::ending::left);
    verdict judged = end_of(sent, verdict::ending::timed_out);
    judged.fault = errc::timeout;
    judged.why = best_clue(sent, reader);
    if (!judged.why) judged.why = found_within(finding::silence, sent.timeout);
    // A late reply does no harm here. The rest only keeps a silent unit from taking every other
    // turn.
    if (link.others_answer(sent.unit)) judged.rest_until = after(now, sent.guard);
    judged.link_is_spoilt =
        reader.mid_frame() || ignore_id_ || sent.awaits == flight::awaiting::last_bit;
    return judged;
  }

  /// Ends the newest flight, since its link is gone. There must be one.
  COMODBUS_NOINLINE verdict interrupt(const frame_reader& reader, time_point /*now*/) noexcept {
    const flight sent = land(flights_.back());
    verdict judged = end_of(sent, verdict::ending::interrupted);
    judged.why = best_clue(sent, reader);
    return judged;
  }

  /// No reply to an earlier request can come on the next link.
  void link_closed() noexcept { unanswered_.clear(); }

 private:
  flight* find(std::uint16_t id) noexcept {
    auto* sent = flights_.begin();
    while (sent != flights_.end() && sent->id != id) ++sent;
    return sent;
  }

  COMODBUS_NOINLINE flight land(flight& sent) noexcept {
    const flight landed = sent;
    flights_.erase(&sent, &sent + 1);
    if (landed.call == nullptr) --cancelled_;
    return landed;
  }

  void forget_oldest_cancelled() noexcept {
    const auto is_cancelled = [](const flight& sent) { return sent.call == nullptr; };
    unanswered_.insert(land(*std::find_if(flights_.begin(), flights_.end(), is_cancelled)).id);
  }

  errc check(const flight& sent, const frame& reply) const noexcept {
    // The implementation guide has a client address a device on TCP itself as unit 255.
    constexpr std::uint8_t any_device = 255;
    const bool right_unit = reply.unit == sent.unit || sent.unit == any_device || ignore_unit_;
    return right_unit ? dialect_.check(sent.call->record(), reply.pdu) : errc::wrong_unit;
  }

  void explain(verdict& judged, const frame& reply, bytes_view following) const noexcept {
    if (judged.fault == errc::wrong_unit) {
      judged.why = found(finding::other_unit, reply.unit, judged.unit);
      return;
    }
    if (!ignore_length_) judged.why = explain_mbap(reply.wire, following);
    if (judged.why.what == finding::wrong_mbap_length) {
      judged.link_is_spoilt = !in_packets_;
    } else {
      judged.why = explain_reply(judged.call->record(), reply.pdu, judged.fault);
    }
  }

  verdict match_waste(const frame& piece, bytes_view following) noexcept {
    // A packet stands alone, but a stream has no way back into step.
    const explanation why = explain_mbap(piece.wire, following);
    const auto* const named =
        piece.wire.size() >= 2 ? find(load_word(piece.wire, 0)) : flights_.end();
    for (auto& sent : flights_) {
      if (!in_packets_ || &sent == named || (named == flights_.end() && !sent.clue))
        sent.clue = why;
    }
    return {.link_is_spoilt = !in_packets_};
  }

  verdict match_stray(const frame& reply) noexcept {
    const bool is_late = unanswered_.contains(reply.id);
    const auto age = static_cast<std::uint16_t>(last_id_ - reply.id);
    const bool is_repeat = in_packets_ && reply.id != 0 && age < unanswered_ids::capacity;
    // A packet can come again, and exception 5 announces another reply, so then the id stays
    // unused.
    if (!in_packets_ && !announces_late_reply(reply.pdu)) unanswered_.erase(reply.id);
    for (auto& sent : flights_) {
      if (!is_late && !is_repeat) {
        sent.clue = found(finding::other_transaction_id, reply.id, sent.id);
      } else if (!sent.clue) {
        sent.clue = found(finding::other_traffic, reply.wire.size());
      }
    }
    return {.unit = reply.unit, .unit_answers = is_late, .stray = true};
  }

  COMODBUS_NOINLINE static explanation best_clue(const flight& sent,
                                                 const frame_reader& reader) noexcept {
    if (!reader.mid_frame()) return sent.clue;
    const explanation why = explain_mbap(reader.pending(), {});
    return why ? why : found(finding::other_traffic, reader.pending().size());
  }

  dialect dialect_;
  std::size_t window_;
  bool in_packets_;
  bool ignore_id_;
  bool ignore_unit_;
  bool ignore_length_;

  std::uint16_t last_id_ = 0;
  /// How many of the flights have no call.
  std::size_t cancelled_ = 0;
  /// Oldest first.
  static_vector<flight, limits::window> flights_;
  unanswered_ids unanswered_;
};

}  // namespace comodbus::detail
