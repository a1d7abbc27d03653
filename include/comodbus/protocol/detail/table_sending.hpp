#pragma once

#include <comodbus/protocol/transaction_table.hpp>

// How a `transaction_table` queues a request and picks the moment to send it.
namespace comodbus {

inline errc transaction_table::prepare(transaction& call, time_point now) {
  const errc fault = call.encode(call.request_, call.rule_);
  if (fault != errc::ok) return fault;
  if (call.request_.empty()) return errc::invalid_pdu;
  if (call.to_.broadcast && !detail::can_broadcast(call.request_)) return errc::invalid_broadcast;
  call.retries_left_ = call.to_.options.retries.value_or(options_.retries);
  call.earlier_fault_ = errc::ok;
  start_waiting(call, now);
  return errc::ok;
}

inline void transaction_table::start_waiting(transaction& call, time_point now) noexcept {
  if (!call.to_.options.queue_timeout) return;
  call.send_by_ = detail::after(now, *call.to_.options.queue_timeout);
  first_send_by_ = std::min(first_send_by_, call.send_by_);
}

inline void transaction_table::expire_queued(time_point now) noexcept {
  first_send_by_ = never;
  const auto overdue = [&](const transaction& call) {
    if (call.send_by_ > now) first_send_by_ = std::min(first_send_by_, call.send_by_);
    return call.send_by_ <= now;
  };
  while (auto* call = queue_.extract(overdue)) finish(*call, errc::queue_timeout);
}

inline link_step transaction_table::next_request(time_point now) {
  auto* call = queue_.next([&](std::uint8_t unit) { return guards_.free_at(unit) <= now; });
  if (call == nullptr) {
    send_at_ = guards_.next_release(now);
    return {};
  }
  const duration gap = std::max({options_.gap, call->to_.options.gap, last_gap_});
  const time_point earliest = std::max(link_.due(), turnaround_ends_);
  time_point ready = std::max(earliest, detail::after(reader_.quiet_at(), gap));
  if (!has_ids() && reader_.mid_frame()) ready = std::max(ready, reader_.deadline());
  if (now < ready) return wait_for_line(*call, earliest, ready, now);

  if (!has_ids()) {
    if (auto step = discard_input()) return *step;
  } else if (reader_.mid_frame() && flights_.empty()) {
    // Bytes that no call waits for would shift the next reply.
    drop_link(std::make_error_code(std::errc::protocol_error), errc::bad_header, now);
    return next_step(now);
  }
  return launch(*call, now);
}

inline link_step transaction_table::wait_for_line(transaction& call, time_point earliest,
                                                  time_point ready, time_point now) {
  if (blocked_since_ == never) blocked_since_ = std::max(now, earliest);
  send_at_ = ready;
  if (flights_.empty() &&
      reader_.last_received() > detail::after(blocked_since_, timeout_of(call))) {
    queue_.take_turn(call);
    finish(call, errc::line_busy);
    blocked_since_ = never;
  }
  return {};
}

inline std::optional<link_step> transaction_table::discard_input() noexcept {
  const auto waste = reader_.flush();
  if (!waste) return std::nullopt;
  counters_.count(*waste);
  return link_step{link_step::action::discard, *waste};
}

inline duration transaction_table::timeout_of(const transaction& call) const noexcept {
  return call.to_.options.timeout.value_or(options_.timeout);
}

inline link_step transaction_table::launch(transaction& call, time_point now) {
  const auto& line = reader_.profile();
  const duration timeout = timeout_of(call);
  flight sent{&call, {}, options_.guard.value_or(timeout / 2), next_id(), call.to_.unit};
  sent.expects_reply =
      !call.to_.broadcast && !detail::is_diagnostic(call.request_, diagnostic::listen_only);
  outgoing_.clear();
  const auto wire = append_frame(outgoing_, line.framing, sent.unit, call.request_, sent.id);
  sent.deadline = reader_.sent(wire, now);
  if (!sent.expects_reply) {
    turnaround_ends_ = detail::after(sent.deadline, options_.turnaround);
  } else if (has_ids()) {
    sent.deadline = detail::after(sent.deadline, timeout);
  } else {
    const std::size_t reply_size = frame_size(line.framing, detail::longest_reply(call.request_));
    sent.deadline = detail::after(sent.deadline + line.timing.wire_time(reply_size), timeout);
    reader_.expect(rtu_expectation::reply_to(sent.unit, call.request_, call.rule_.shape));
    evidence_.clear();
  }
  queue_.take_turn(call);
  flights_.push_back(sent);
  last_gap_ = call.to_.options.gap;
  blocked_since_ = never;
  untried_ = false;
  ++counters_.requests;
  return {link_step::action::send, {frame_status::valid, wire, sent.id, sent.unit, call.request_}};
}

inline std::uint16_t transaction_table::next_id() noexcept {
  while (++last_id_, find_flight(last_id_) != flights_.end() || unanswered_.contains(last_id_)) {
  }
  return last_id_;
}

}  // namespace comodbus
