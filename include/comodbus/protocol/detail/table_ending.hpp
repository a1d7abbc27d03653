#pragma once

#include <comodbus/protocol/transaction_table.hpp>

// How a `transaction_table` ends a call: by its reply, by a timeout, or with its link.
namespace comodbus {

inline void transaction_table::conclude(transaction& call, errc fault, bytes_view reply,
                                        time_point now) {
  if (is_exception(fault)) {
    ++counters_.exceptions;
    return finish(call, fault);
  }
  if (fault != errc::ok) return fail_attempt(call, fault, now);
  fault = call.decode(reply);
  if (fault != errc::ok || call.finished()) return finish(call, fault);
  fault = prepare(call, now);
  if (fault != errc::ok) return finish(call, fault);
  queue_.push_front(call);
}

inline void transaction_table::time_out(const flight& sent, time_point now) {
  if (has_ids()) unanswered_.insert(sent.id);
  if (!sent.expects_reply) {
    if (sent.call != nullptr) finish(*sent.call, errc::ok);
    return;
  }
  if (sent.call != nullptr && !has_ids() && !evidence_.candidate.empty()) {
    guards_.write_off(sent.unit);
    return conclude(*sent.call, check(*sent.call, evidence_.candidate), evidence_.candidate, now);
  }
  ++counters_.timeouts;
  errc fault = errc::timeout;
  if (!has_ids()) {
    fault = reader_.echo_heard() ? evidence_.verdict() : errc::bad_echo;
    must_flush_ = !reader_.mid_frame();
  }
  // With ids, the guard only keeps a silent unit from taking every other turn.
  if (!has_ids() || link_.others_answer(sent.unit)) {
    guards_.missed_reply(sent.unit, now, sent.guard);
  }
  if (sent.call != nullptr) fail_attempt(*sent.call, fault, now);
  if (link_is_dead(sent.unit)) drop_link(errc::timeout, errc::connection_lost, now);
}

inline bool transaction_table::link_is_dead(std::uint8_t silent_unit) noexcept {
  if (reader_.profile().medium == medium::serial) return false;
  if (has_ids() && (reader_.mid_frame() || options_.ignore_transaction_id)) return true;
  const unsigned in_a_row = link_.count_timeout(silent_unit);
  return options_.max_silent_timeouts != 0 && in_a_row >= options_.max_silent_timeouts;
}

inline void transaction_table::fail_attempt(transaction& call, errc fault,
                                            time_point now) noexcept {
  const bool writes = changes_state(call.request_);
  const bool repeatable =
      !writes || (options_.retry_writes && fault != errc::wrong_acknowledgement);
  if (call.retries_left_ == 0 || !repeatable) return finish(call, fault);
  --call.retries_left_;
  ++counters_.retries;
  if (writes) call.earlier_fault_ = fault;
  start_waiting(call, now);
  queue_.push_front(call);
}

inline void transaction_table::finish(transaction& call, std::error_code error) noexcept {
  if (error && call.earlier_fault_ != errc::ok && outcome_of(error) != outcome::unknown) {
    error = error == std::errc::operation_canceled ? errc::abandoned : call.earlier_fault_;
  }
  call.error_ = error;
  finished_.push_back(call);
}

inline void transaction_table::fail_queued(std::error_code cause) noexcept {
  while (auto* call = queue_.pop_front()) finish(*call, cause);
}

inline void transaction_table::drop_link(std::error_code cause, errc fault,
                                         time_point now) noexcept {
  lose_link(cause, fault, now);
  must_abort_ = true;
}

inline void transaction_table::lose_link(std::error_code cause, std::error_code fault,
                                         time_point now) noexcept {
  if (link_.is(phase::down)) return;
  if (link_.is(phase::opening) || untried_) fail_queued(cause);
  // Newest first, so that retries go out in their old order.
  while (!flights_.empty()) {
    const flight sent = land(flights_.back(), now);
    if (!has_ids() && sent.expects_reply) guards_.missed_reply(sent.unit, now, sent.guard);
    if (sent.call == nullptr) continue;
    if (fault.category() == error_category()) {
      fail_attempt(*sent.call, static_cast<errc>(fault.value()), now);
    } else {
      finish(*sent.call, fault);
    }
  }
  link_.failed(now);
  untried_ = false;
  unanswered_.clear();
  must_flush_ = true;
}

}  // namespace comodbus
