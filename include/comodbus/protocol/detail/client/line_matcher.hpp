#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/protocol/detail/client/dialect.hpp>
#include <comodbus/protocol/detail/client/explain.hpp>
#include <comodbus/protocol/detail/client/flight.hpp>
#include <comodbus/protocol/detail/client/late_replies.hpp>
#include <comodbus/protocol/detail/client/link_tracker.hpp>
#include <comodbus/protocol/frame_reader.hpp>
#include <comodbus/protocol/reply.hpp>

namespace comodbus::detail {

/// Tells whether an RTU or ASCII frame is the reply to the one request in flight. Such a frame has
/// no id, so it must fit the request, and it is not believed at once if it could be an earlier
/// request's. docs/serial.md describes these defences. The members are those of `id_matcher`.
class line_matcher {
 public:
  line_matcher(const link_profile& profile, const client_options& options) noexcept
      : dialect_{options},
        in_packets_{profile.medium == medium::datagram},
        ignore_unit_{options.ignore_unit_id},
        owed_{profile, options} {}

  /// A request must wait until the line is quiet, and whatever came before it is thrown away.
  static constexpr bool has_ids = false;

  bool empty() const noexcept { return phase_ == phase::idle; }
  /// A cancelled request keeps the line until its reply or its timeout.
  std::size_t free_places() const noexcept { return empty() ? 1 : 0; }
  static bool has_place_for(std::uint8_t /*unit*/) noexcept { return true; }
  static bool could_take_stale_reply() noexcept { return true; }
  static bool needs_new_link(const frame_reader& /*reader*/) noexcept { return false; }
  static std::uint16_t next_id() noexcept { return 0; }

  /// Takes a request that is being sent, and tells `reader` what to listen for.
  const flight& add(transaction& call, const departure& terms, frame_reader& reader) noexcept {
    sent_.start(call, terms);
    phase_ = phase::waiting;
    heard_ = {};
    if (sent_.awaits != flight::awaiting::reply) return sent_;
    const call_record& record = call.record();
    sent_.deadline = after(sent_.deadline, reply_time(record, reader.profile()));
    reader.expect(
        rtu_expectation::reply_to(sent_.unit, record.request, record.rule.shape, ignore_unit_));
    return sent_;
  }

  void transmission_pending() noexcept { sent_.transmission_pending(); }

  /// The time for the reply starts anew if the request left later than was reckoned.
  void transmitted(time_point now) noexcept {
    if (sent_.awaits == flight::awaiting::reply && phase_ == phase::waiting &&
        now > sent_.leaves_at) {
      sent_.deadline = after(sent_.deadline, now - sent_.leaves_at);
      sent_.leaves_at = now;
    }
    sent_.transmitted(now);
  }

  template <std::predicate<transaction&> Predicate>
  transaction* cancel(Predicate wanted) {
    if (empty() || sent_.call == nullptr || !wanted(*sent_.call)) return nullptr;
    return std::exchange(sent_.call, nullptr);
  }

  const flight* plainly_answered_by(const frame& reply) const noexcept {
    const bool fits = phase_ == phase::waiting && !in_packets_ && sent_.call != nullptr &&
                      is_from_asked_unit(reply) && !owed_.any_from(reply.unit) &&
                      dialect_.check(sent_.call->record(), reply.pdu) == errc::ok;
    return fits ? &sent_ : nullptr;
  }

  void land_only() noexcept { phase_ = phase::idle; }

  verdict match(const frame& piece, bytes_view /*following*/, const frame_reader& reader,
                time_point now) noexcept {
    heard_.bytes += piece.wire.size();
    if (piece.status == frame_status::echo) return {};
    if (piece.status != frame_status::valid) {
      note_waste(piece.wire, reader);
      return {};
    }
    owed_.forget_old(now);
    const bool may_be_late = owed_.any_from(piece.unit);
    owed_.one_came(piece.unit);
    const bool awaited = !empty() && is_from_asked_unit(piece) && reader.echo_heard();
    verdict judged =
        awaited ? match_awaited(piece, may_be_late, now) : match_stranger(piece, may_be_late);
    judged.unit = awaited ? sent_.unit : piece.unit;
    judged.unit_answers = true;
    if (in_packets_ && judged.stray && may_be_late) last_.remember(piece);
    if (announces_late_reply(piece.pdu)) expect_late_reply(judged, now);
    return judged;
  }

  time_point deadline() const noexcept { return empty() ? never : sent_.deadline; }

  /// Ends the flight, whose deadline has come.
  verdict expire(const frame_reader& reader, const link_tracker& /*link*/,
                 time_point now) noexcept {
    if (sent_.awaits == flight::awaiting::wire_time) return land(verdict::ending::left);
    if (is_holding() && sent_.call != nullptr) {
      // Nothing has contradicted the held reply, so those that are missing were lost.
      if (!announces_late_reply(held_)) owed_.write_off(sent_.unit);
      return land_with(held_);
    }
    verdict judged = land(verdict::ending::timed_out);
    if (sent_.awaits == flight::awaiting::last_bit) {
      judged.fault = errc::timeout;
      judged.link_is_spoilt = true;
      return judged;
    }
    give_reason(judged, reader);
    if (!judged.why) judged.why = found_within(finding::silence, sent_.timeout);
    miss_reply(judged, now);
    return judged;
  }

  /// Ends the flight, since its link is gone. A converter passes its reply to the next link.
  COMODBUS_NOINLINE verdict interrupt(const frame_reader& reader, time_point now) noexcept {
    verdict judged = land(verdict::ending::interrupted);
    if (sent_.awaits != flight::awaiting::reply) return judged;
    give_reason(judged, reader);
    miss_reply(judged, now);
    return judged;
  }

  static void link_closed() noexcept {}

 private:
  enum class phase : std::uint8_t {
    idle,
    waiting,
    /// A reply fits, but the unit owes an earlier one. If another that differs follows, the call
    /// fails, since either could be its own.
    holding_possibly_late,
    /// A reply fits, but is the same packet as the last reply. Another that differs replaces it.
    holding_possibly_repeated,
  };

  /// What has come since the request went out.
  struct evidence {
    std::size_t bytes = 0;
    /// Those of them that belonged to no frame.
    std::size_t waste = 0;
    /// What was wrong with the last reply from the right unit.
    errc mismatch = errc::ok;
  };

  static duration reply_time(const call_record& call, const link_profile& line) noexcept {
    if (line.timing.character == duration{}) return {};
    const bool reads_wide =
        call.translated == translation::wide_registers && reads_registers(call.request);
    constexpr std::size_t function_and_count = 2;
    const std::size_t size =
        reads_wide ? function_and_count + expected_data_size(call) : longest_reply(call.request);
    return line.timing.wire_time(frame_size(line.framing, size));
  }

  bool is_holding() const noexcept {
    return phase_ == phase::holding_possibly_late || phase_ == phase::holding_possibly_repeated;
  }

  bool is_from_asked_unit(const frame& reply) const noexcept {
    return sent_.awaits == flight::awaiting::reply && (reply.unit == sent_.unit || ignore_unit_);
  }

  /// The call that a reply is awaited for, or null.
  const call_record* asker() const noexcept {
    const bool waits = !empty() && sent_.call != nullptr && sent_.awaits == flight::awaiting::reply;
    return waits ? &sent_.call->record() : nullptr;
  }

  verdict match_awaited(const frame& reply, bool may_be_late, time_point now) noexcept {
    if (sent_.call == nullptr) {
      verdict judged = may_be_late ? verdict{} : land(verdict::ending::replied);
      judged.stray = true;
      return judged;
    }
    const call_record& call = sent_.call->record();
    const errc fault = dialect_.check(call, reply.pdu);
    if (fault != errc::ok && !is_exception(fault)) {
      // It may be a late reply to something else, with ours still to come.
      heard_.mismatch = fault;
      sent_.clue = same_bytes(reply.pdu, call.request) ? found(finding::own_echo, reply.wire.size())
                                                       : explain_reply(call, reply.pdu, fault);
      return {.stray = true};
    }
    if (phase_ == phase::holding_possibly_late && !same_bytes(reply.pdu, held_)) {
      return land_ambiguous(may_be_late, now);
    }
    if (may_be_late) return hold_possibly_late(reply, now);
    if (in_packets_) return match_packet(call, reply, now);
    return land_with(reply.pdu);
  }

  verdict match_packet(const call_record& call, const frame& reply, time_point now) noexcept {
    // A second copy proves nothing here, since any packet can come twice.
    if (phase_ == phase::holding_possibly_late) return {.stray = true};
    if (!last_.may_be_repeated(call.request, reply)) {
      const bool replaces_copy = is_holding();
      last_.remember(call.request, reply, now - sent_.leaves_at);
      verdict judged = land_with(reply.pdu);
      judged.stray = replaces_copy;
      return judged;
    }
    if (!is_holding()) hold(phase::holding_possibly_repeated, reply, after(now, last_.hold_time()));
    return {};
  }

  verdict hold_possibly_late(const frame& reply, time_point now) noexcept {
    verdict judged;
    // If this was the old reply, the real one can still come until the end of its own guard.
    if (!is_holding()) judged.rest_until = after(sent_.deadline, sent_.guard);
    if (in_packets_) last_.remember(sent_.call->record().request, reply, now - sent_.leaves_at);
    hold(phase::holding_possibly_late, reply, after(now, sent_.guard));
    return judged;
  }

  void hold(phase why, const frame& reply, time_point until) noexcept {
    phase_ = why;
    held_.assign(reply.pdu);
    sent_.deadline = (std::min)(sent_.deadline, until);
  }

  verdict match_stranger(const frame& reply, bool may_be_late) noexcept {
    const call_record* call = asker();
    if (call != nullptr && !may_be_late && reply.unit != sent_.unit &&
        heard_.mismatch == errc::ok) {
      const errc fault = dialect_.check(*call, reply.pdu);
      if (fault == errc::ok || is_exception(fault)) {
        sent_.clue = found(finding::other_unit, reply.unit, sent_.unit);
      }
    }
    return {.stray = true};
  }

  void note_waste(bytes_view waste, const frame_reader& reader) noexcept {
    heard_.waste += waste.size();
    if (asker() != nullptr && !sent_.clue) sent_.clue = explain_waste(waste, reader);
  }

  explanation explain_waste(bytes_view waste, const frame_reader& reader) const noexcept {
    if (reader.profile().framing != framing::rtu) return {};
    return explain_rtu_waste(sent_.call->record(), waste, ignore_unit_);
  }

  verdict land(verdict::ending how) noexcept {
    phase_ = phase::idle;
    return end_of(sent_, how);
  }

  verdict land_with(bytes_view reply) noexcept {
    verdict judged = land(verdict::ending::replied);
    const call_record& call = sent_.call->record();
    judged.reply = reply;
    judged.fault = dialect_.check(call, reply);
    judged.why = explain_reply(call, reply, judged.fault);
    return judged;
  }

  verdict land_ambiguous(bool both_may_be_late, time_point now) noexcept {
    verdict judged = land(verdict::ending::interrupted);
    judged.fault = errc::ambiguous_reply;
    judged.why = found_within(finding::late_reply, sent_.timeout);
    if (both_may_be_late) miss_reply(judged, now);
    return judged;
  }

  void miss_reply(verdict& judged, time_point due) noexcept {
    owed_.forget_old(due);
    guard_unit(judged, due);
  }

  COMODBUS_NOINLINE void guard_unit(verdict& judged, time_point due) noexcept {
    owed_.add(judged.unit, due, sent_.guard);
    judged.rest_until = (std::max)(judged.rest_until, after(due, sent_.guard));
  }

  /// After exception 5 the unit is guarded as if the request had run into its timeout.
  void expect_late_reply(verdict& judged, time_point now) noexcept {
    const bool is_for_last_request = judged.unit == sent_.unit;
    guard_unit(judged, is_for_last_request ? (std::max)(now, sent_.deadline) : now);
  }

  /// Fills in the most telling reason why no reply was taken.
  COMODBUS_NOINLINE void give_reason(verdict& judged, const frame_reader& reader) const noexcept {
    if (sent_.call == nullptr) return;
    const std::size_t unframed = heard_.waste + reader.pending().size();
    const std::size_t bytes = heard_.bytes + reader.pending().size();
    const std::size_t request_size =
        frame_size(reader.profile().framing, sent_.call->record().request.size());
    if (!reader.echo_heard()) {
      judged.fault = errc::bad_echo;
      judged.why = found(finding::missing_echo, bytes, request_size);
      return;
    }
    // One stray byte can come from switching the driver, and is no reply.
    const bool garbled = unframed > 1;
    judged.fault = heard_.mismatch;
    if (judged.fault == errc::ok) judged.fault = garbled ? errc::bad_checksum : errc::timeout;

    const std::size_t echo = reader.profile().echo ? (std::min)(bytes, request_size) : 0;
    judged.why = sent_.clue ? sent_.clue : explain_waste(reader.pending(), reader);
    if (!judged.why && garbled) judged.why = found(finding::no_valid_frame, unframed);
    if (!judged.why && bytes > echo) judged.why = found(finding::other_traffic, bytes - echo);
  }

  dialect dialect_;
  bool in_packets_;
  bool ignore_unit_;

  phase phase_ = phase::idle;
  /// The request in flight, or in the phase `idle` the last one, whose call may be gone.
  flight sent_;
  evidence heard_;
  owed_replies owed_;
  pdu held_;
  last_exchange last_;
};

}  // namespace comodbus::detail
