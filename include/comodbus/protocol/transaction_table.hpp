#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <system_error>
#include <utility>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/error_code.hpp>
#include <comodbus/core/static_vector.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/protocol/counters.hpp>
#include <comodbus/protocol/detail/flight.hpp>
#include <comodbus/protocol/detail/late_replies.hpp>
#include <comodbus/protocol/detail/link_state.hpp>
#include <comodbus/protocol/detail/request_queue.hpp>
#include <comodbus/protocol/line_reader.hpp>
#include <comodbus/protocol/reply.hpp>
#include <comodbus/protocol/transaction.hpp>

namespace comodbus {

/// What a `transaction_table` needs done next.
struct link_step {
  enum class action : std::uint8_t {
    wait,     ///< Nothing until bytes arrive, a call is submitted or the deadline comes.
    open,     ///< Open the link, then report `opened` or `link_failed`.
    close,    ///< Close the link, which is idle.
    abort,    ///< Close the link, or stop opening it, and drop what it has not delivered.
    send,     ///< Send `piece.wire`.
    discard,  ///< Nothing, but `piece` was thrown away and a trace may show it.
  };

  action what = action::wait;
  /// Valid until the table is called again.
  frame piece;
};

/// A whole client without its I/O: bytes and time points in, frames and deadlines out.
///
/// After any event, and at `deadline()`: `receive` until it gives nothing (also with no input),
/// `expire`, `next_step` until it says to wait, and `pop_finished` until it gives null.
/// Every submitted transaction comes out of `pop_finished` exactly once.
class transaction_table {
 public:
  explicit transaction_table(const line_profile& profile, const client_options& options = {})
      : options_{options}, reader_{profile}, link_{options} {
    const bool pipelines = has_ids() && !options.ignore_transaction_id;
    options_.window = pipelines ? std::clamp<std::size_t>(options.window, 1, limits::window) : 1;
  }

  void submit(transaction& call, time_point now) {
    if (!has_ids() && call.to_.unit == broadcast_unit) call.to_.broadcast = true;
    errc fault = closed_ ? errc::closed : prepare(call, now);
    if (fault == errc::ok && queue_.size() >= options_.max_queued + free_flights()) {
      fault = errc::queue_full;
    }
    if (fault != errc::ok) return finish(call, fault);
    queue_.push_back(call);
  }

  /// Finishes the first unfinished transaction for which `wanted(call, was_sent)` holds. A request
  /// already sent keeps its place on the line until its reply or its timeout.
  template <std::predicate<const transaction&, bool> Predicate>
  void cancel(Predicate wanted) {
    if (auto* call = queue_.extract([&](const transaction& each) { return wanted(each, false); })) {
      return finish(*call, errc::cancelled);
    }
    for (auto& sent : flights_) {
      if (sent.call != nullptr && wanted(*sent.call, true)) {
        return finish(*std::exchange(sent.call, nullptr), errc::abandoned);
      }
    }
  }

  /// Fails every call, now and from now on.
  void close() noexcept {
    for (const auto& sent : flights_) {
      if (sent.call != nullptr) finish(*sent.call, errc::abandoned);
    }
    flights_.clear();
    fail_queued(errc::closed);
    link_.closed_on_purpose({});
    closed_ = true;
  }

  void opened(time_point now) noexcept {
    link_.opened(detail::after(now, options_.connect_delay) + reader_.profile().timing.t3_5);
    if (std::exchange(ever_opened_, true)) ++counters_.reconnects;
    untried_ = !queue_.empty();
    last_used_ = now;
  }

  /// The link could not be opened, or broke. Calls that were never sent fail with `cause` if the
  /// link never carried a request, and otherwise wait for the next link.
  void link_failed(std::error_code cause, time_point now) noexcept {
    lose_link(cause, errc::connection_lost, now);
  }

  /// The same, where the peer is known to have turned the link down without reading from it.
  void link_refused(std::error_code cause, time_point now) noexcept {
    lose_link(cause, link_.has_worked() ? errc::connection_lost : cause, now);
  }

  /// Takes bytes from the front of `input`, and returns the piece it dealt with, for a trace.
  std::optional<frame> receive(bytes_view& input, time_point now) {
    if (!link_.is(phase::up)) return std::nullopt;
    const std::size_t offered = input.size();
    const auto piece = reader_.next(input, now);
    evidence_.received_bytes += offered - input.size();
    if (!piece) return std::nullopt;
    counters_.count(*piece);
    if (has_ids()) {
      match_by_id(*piece, now);
    } else if (piece->status == frame_status::valid || piece->status == frame_status::echo) {
      evidence_.framed_bytes += piece->wire.size();
      if (piece->status == frame_status::valid) match_by_unit(*piece, now);
    }
    return piece;
  }

  /// Applies the timeouts that are due.
  void expire(time_point now) {
    if (link_.is(phase::opening) && now >= link_.due()) {
      drop_link(errc::connect_timeout, errc::connection_lost, now);
    }
    if (now >= first_send_by_) expire_queued(now);
    for (std::size_t i = 0; i < flights_.size();) {
      if (now < flights_[i].deadline) {
        ++i;
      } else {
        time_out(land(flights_[i], now), now);
      }
    }
  }

  link_step next_step(time_point now) {
    using action = link_step::action;
    send_at_ = never;
    if (link_.is(phase::up) && now >= idle_deadline()) {
      link_.closed_on_purpose(now);
      unanswered_.clear();
      must_flush_ = true;
      return {action::close};
    }
    if (std::exchange(must_abort_, false)) return {action::abort};
    if (std::exchange(must_flush_, false)) {
      if (auto step = discard_input()) return *step;
    }
    if (queue_.empty()) {
      untried_ = false;
      blocked_since_ = never;
      return {};
    }
    if (link_.is(phase::down) && now >= link_.due()) {
      link_.opening(detail::after(now, options_.connect_timeout));
      return {action::open};
    }
    return link_.is(phase::up) && free_flights() > 0 ? next_request(now) : link_step{};
  }

  transaction* pop_finished() noexcept { return finished_.pop_front(); }
  std::size_t finished_count() const noexcept { return finished_.size(); }

  /// When to come back, as of the last `next_step`.
  time_point deadline() const noexcept {
    if (link_.is(phase::opening)) return std::min(link_.due(), first_send_by_);
    if (idle()) return link_.is(phase::up) ? idle_deadline() : never;
    time_point next = link_.is(phase::up) ? std::min(send_at_, reader_.deadline()) : link_.due();
    for (const auto& sent : flights_) next = std::min(next, sent.deadline);
    return std::min(next, first_send_by_);
  }

  /// Nothing is queued or in flight. Input can wait, if it is all received before the next step.
  bool idle() const noexcept { return queue_.empty() && flights_.empty(); }
  bool has_queued() const noexcept { return !queue_.empty(); }
  bool has_in_flight() const noexcept { return !flights_.empty(); }

  const line_profile& profile() const noexcept { return reader_.profile(); }
  const client_counters& counters() const noexcept { return counters_; }

 private:
  using phase = detail::link_state::phase;
  using flight = detail::flight;

  bool has_ids() const noexcept { return reader_.profile().framing == framing::mbap; }
  std::size_t free_flights() const noexcept { return options_.window - flights_.size(); }

  time_point idle_deadline() const noexcept {
    if (!options_.idle_timeout || !idle()) return never;
    return detail::after(last_used_, *options_.idle_timeout);
  }

  // Queueing

  errc prepare(transaction& call, time_point now) {
    const errc fault = call.encode(call.request_, call.rule_);
    if (fault != errc::ok) return fault;
    if (call.request_.empty()) return errc::invalid_pdu;
    if (call.to_.broadcast && !detail::can_broadcast(call.request_)) return errc::invalid_broadcast;
    call.retries_left_ = call.to_.options.retries.value_or(options_.retries);
    call.earlier_fault_ = errc::ok;
    start_waiting(call, now);
    return errc::ok;
  }

  void start_waiting(transaction& call, time_point now) noexcept {
    if (!call.to_.options.queue_timeout) return;
    call.send_by_ = detail::after(now, *call.to_.options.queue_timeout);
    first_send_by_ = std::min(first_send_by_, call.send_by_);
  }

  void expire_queued(time_point now) noexcept {
    first_send_by_ = never;
    const auto overdue = [&](const transaction& call) {
      if (call.send_by_ > now) first_send_by_ = std::min(first_send_by_, call.send_by_);
      return call.send_by_ <= now;
    };
    while (auto* call = queue_.extract(overdue)) finish(*call, errc::queue_timeout);
  }

  // Sending

  link_step next_request(time_point now) {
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

  link_step wait_for_line(transaction& call, time_point earliest, time_point ready,
                          time_point now) {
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

  std::optional<link_step> discard_input() noexcept {
    const auto waste = reader_.flush();
    if (!waste) return std::nullopt;
    counters_.count(*waste);
    return link_step{link_step::action::discard, *waste};
  }

  duration timeout_of(const transaction& call) const noexcept {
    return call.to_.options.timeout.value_or(options_.timeout);
  }

  link_step launch(transaction& call, time_point now) {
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
    return {link_step::action::send,
            {frame_status::valid, wire, sent.id, sent.unit, call.request_}};
  }

  std::uint16_t next_id() noexcept {
    while (++last_id_, find_flight(last_id_) != flights_.end() || unanswered_.contains(last_id_)) {
    }
    return last_id_;
  }

  // Matching replies

  flight* find_flight(std::uint16_t id) noexcept {
    return std::find_if(flights_.begin(), flights_.end(),
                        [&](const flight& sent) { return sent.id == id; });
  }

  flight land(flight& sent, time_point now) noexcept {
    const flight landed = sent;
    flights_.erase(&sent, &sent + 1);
    last_used_ = now;
    return landed;
  }

  errc check(const transaction& call, bytes_view reply) const noexcept {
    if (call.rule_.function_only) return detail::check_function(call.request_, reply);
    const errc fault = check_reply(call.request_, reply);
    const bool forgiven = fault == errc::wrong_acknowledgement && options_.ignore_acknowledgement &&
                          function_code{reply[0]} != function_code::diagnostics;
    return forgiven ? errc::ok : fault;
  }

  void match_by_id(const frame& reply, time_point now) {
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

  void match_by_unit(const frame& reply, time_point now) {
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

  // Ending calls

  void conclude(transaction& call, errc fault, bytes_view reply, time_point now) {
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

  void time_out(const flight& sent, time_point now) {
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

  bool link_is_dead(std::uint8_t silent_unit) noexcept {
    if (reader_.profile().medium == medium::serial) return false;
    if (has_ids() && (reader_.mid_frame() || options_.ignore_transaction_id)) return true;
    const unsigned in_a_row = link_.count_timeout(silent_unit);
    return options_.max_silent_timeouts != 0 && in_a_row >= options_.max_silent_timeouts;
  }

  void fail_attempt(transaction& call, errc fault, time_point now) noexcept {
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

  void finish(transaction& call, std::error_code error) noexcept {
    if (error && call.earlier_fault_ != errc::ok && outcome_of(error) != outcome::unknown) {
      error = error == std::errc::operation_canceled ? errc::abandoned : call.earlier_fault_;
    }
    call.error_ = error;
    finished_.push_back(call);
  }

  void fail_queued(std::error_code cause) noexcept {
    while (auto* call = queue_.pop_front()) finish(*call, cause);
  }

  // Losing the link

  void drop_link(std::error_code cause, errc fault, time_point now) noexcept {
    lose_link(cause, fault, now);
    must_abort_ = true;
  }

  /// `cause` is for calls that were never sent, `fault` for those in flight.
  void lose_link(std::error_code cause, std::error_code fault, time_point now) noexcept {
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

  client_options options_;
  line_reader reader_;
  detail::link_state link_;
  detail::request_queue queue_;
  static_vector<flight, limits::window> flights_;
  detail::transaction_list finished_;
  detail::unit_guards guards_;
  detail::unanswered_ids unanswered_;
  detail::reply_evidence evidence_;
  frame_buffer outgoing_;
  client_counters counters_;

  time_point first_send_by_ = never;
  time_point send_at_ = never;
  time_point blocked_since_ = never;
  time_point turnaround_ends_;
  time_point last_used_;
  duration last_gap_{};
  std::uint16_t last_id_ = 0;
  bool must_abort_ = false;
  bool must_flush_ = false;
  /// Calls have waited since the link opened, and none has been sent.
  bool untried_ = false;
  bool ever_opened_ = false;
  bool closed_ = false;
};

}  // namespace comodbus
