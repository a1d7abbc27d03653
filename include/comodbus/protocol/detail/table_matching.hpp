#pragma once

#include <comodbus/protocol/transaction_table.hpp>

// How a `transaction_table` tells whose reply a frame is.
namespace comodbus {

inline detail::flight* transaction_table::find_flight(std::uint16_t id) noexcept {
  return std::find_if(flights_.begin(), flights_.end(),
                      [&](const flight& sent) { return sent.id == id; });
}

inline detail::flight transaction_table::land(flight& sent, time_point now) noexcept {
  const flight landed = sent;
  flights_.erase(&sent, &sent + 1);
  last_used_ = now;
  return landed;
}

inline errc transaction_table::check(const transaction& call, bytes_view reply) const noexcept {
  if (call.rule_.function_only) return detail::check_function(call.request_, reply);
  const errc fault = check_reply(call.request_, reply);
  const bool forgiven = fault == errc::wrong_acknowledgement && options_.ignore_acknowledgement &&
                        function_code{reply[0]} != function_code::diagnostics;
  return forgiven ? errc::ok : fault;
}

inline void transaction_table::match_by_id(const frame& reply, time_point now) {
  if (reply.status != frame_status::valid) {
    if (reader_.profile().medium == medium::datagram) return;
    return drop_link(std::make_error_code(std::errc::protocol_error), errc::bad_header, now);
  }
  auto* found = options_.ignore_transaction_id ? flights_.begin() : find_flight(reply.id);
  if (found == flights_.end() || !found->expects_reply) {
    ++counters_.stray_replies;
    if (unanswered_.contains(reply.id)) link_.answered(reply.unit);
    // A datagram can come again, so its id stays out of use.
    if (reader_.profile().medium != medium::datagram) unanswered_.erase(reply.id);
    return;
  }
  const flight sent = land(*found, now);
  link_.answered(sent.unit);
  if (sent.call == nullptr) return void(++counters_.stray_replies);
  constexpr std::uint8_t any_device = 255;
  const bool right_unit =
      reply.unit == sent.unit || sent.unit == any_device || options_.ignore_unit_id;
  conclude(*sent.call, right_unit ? check(*sent.call, reply.pdu) : errc::wrong_unit, reply.pdu,
           now);
}

inline void transaction_table::match_by_unit(const frame& reply, time_point now) {
  link_.answered(reply.unit);
  const bool may_be_late = guards_.owed(reply.unit, now) > 0;
  guards_.heard_from(reply.unit);
  const bool awaited = !flights_.empty() && flights_[0].expects_reply &&
                       flights_[0].unit == reply.unit && reader_.echo_heard();
  if (!awaited || flights_[0].call == nullptr) {
    if (awaited && !may_be_late) land(flights_[0], now);
    return void(++counters_.stray_replies);
  }
  flight& sent = flights_[0];
  const errc fault = check(*sent.call, reply.pdu);
  if (fault != errc::ok && !is_exception(fault)) {
    // It may be a late reply to something else, with ours still to come.
    evidence_.mismatch = fault;
    ++counters_.stray_replies;
  } else if (evidence_.contradicts(reply.pdu)) {
    if (may_be_late) guards_.missed_reply(sent.unit, now, sent.guard);
    fail_attempt(*land(sent, now).call, errc::ambiguous_reply, now);
  } else if (may_be_late) {
    if (evidence_.candidate.empty()) {
      guards_.hold(sent.unit, detail::after(sent.deadline, sent.guard));
    }
    evidence_.candidate.assign(reply.pdu);
    sent.deadline = std::min(sent.deadline, detail::after(now, sent.guard));
  } else {
    conclude(*land(sent, now).call, fault, reply.pdu, now);
  }
}

}  // namespace comodbus
