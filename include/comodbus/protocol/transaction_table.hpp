#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <system_error>
#include <utility>
#include <variant>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/error_code.hpp>
#include <comodbus/core/explanation.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/protocol/counters.hpp>
#include <comodbus/protocol/detail/client/call_ledger.hpp>
#include <comodbus/protocol/detail/client/id_matcher.hpp>
#include <comodbus/protocol/detail/client/line_matcher.hpp>
#include <comodbus/protocol/detail/client/line_pacer.hpp>
#include <comodbus/protocol/detail/client/link_tracker.hpp>
#include <comodbus/protocol/frame_reader.hpp>
#include <comodbus/protocol/link_state.hpp>
#include <comodbus/protocol/reply.hpp>
#include <comodbus/protocol/transaction.hpp>

namespace comodbus {

/// What a `transaction_table` needs done next.
struct link_step {
  /// The kinds of step.
  enum class action : std::uint8_t {
    wait,     ///< Do nothing until bytes arrive, a call is submitted or the deadline comes.
    open,     ///< Open the link, then call `opened` or `link_failed`.
    close,    ///< Close the link, which has been idle for `client_options::idle_timeout`.
    abort,    ///< Close the link or stop opening it, and drop any bytes that are still under way.
    send,     ///< Send `piece.wire`.
    discard,  ///< Do nothing. `piece` was received and thrown away, and a trace may show it.
  };

  /// What to do.
  action what = action::wait;
  /// The bytes that the step is about. Its views are valid until the table is called again.
  frame piece{};
};

/// A whole client without its I/O. It is given calls, received bytes and the time, and returns the
/// frames to send and a deadline.
///
/// After any event, and at `deadline()`, do these in order:
/// - Call `receive` until it returns nothing, even if there is no input.
/// - Call `expire`.
/// - Call `next_step` and carry out the step, until it says to wait.
/// - Call `pop_finished` until it returns null.
///
/// Every submitted transaction comes out of `pop_finished` exactly once. Only one thread at a time
/// may use a table.
class transaction_table {
  // The table passes events between parts that each keep their own state: a `call_ledger` has the
  // calls, a `link_tracker` the link, a `line_pacer` the pauses, a `frame_reader` the input, and an
  // `id_matcher` or a `line_matcher` the requests in flight.

  /// Calls `visit` with the matcher that the framing needs.
  template <class Matchers, class Visitor>
  static auto with(Matchers& matcher, Visitor visit) {
    if (auto* by_id = std::get_if<detail::id_matcher>(&matcher)) return visit(*by_id);
    auto* on_line = std::get_if<detail::line_matcher>(&matcher);
    detail::require(on_line != nullptr);
    return visit(*on_line);
  }

 public:
  /// A table for one link, which starts out disconnected.
  explicit transaction_table(const link_profile& profile, const client_options& options = {})
      : timeout_{options.timeout},
        guard_{options.guard},
        busy_delay_{options.busy_delay},
        calls_{options},
        link_{options},
        pacer_{profile, options},
        reader_{profile, {options.ignore_length, options.ignore_crc_order}},
        matcher_{std::in_place_type<detail::id_matcher>, profile, options} {
    if (profile.framing != framing::mbap) matcher_.emplace<detail::line_matcher>(profile, options);
  }

  // Calls

  /// Queues a call, which must stay in place until `pop_finished` returns it. The call finishes at
  /// once if its query cannot be encoded, or with `errc::invalid_broadcast`, `errc::not_supported`,
  /// `errc::queue_full` or `errc::closed`. `now` is used only to start its `queue_timeout`.
  void submit(transaction& call, time_point now) {
    destination& to = call.record().to;
    if (to.unit == broadcast_unit && profile().framing != framing::mbap) to.broadcast = true;
    if (link_.is(link_state::closed)) return calls_.finish(call, errc::closed);
    calls_.submit(call, free_places(), now);
  }

  /// Asks for the link to be opened without sending anything. `call` succeeds once the link is up,
  /// and fails if the attempt to open it fails. Its query is not used.
  void submit_connect(transaction& call) noexcept {
    if (link_.is(link_state::closed)) return calls_.finish(call, errc::closed);
    calls_.submit_link_wait(call, free_places());
  }

  /// Cancels one unfinished call for which `wanted(call, was_sent)` is true, if there is any. It
  /// finishes with `errc::cancelled`, or with `errc::abandoned` if it had been sent.
  ///
  /// The table still waits for the reply to a request that was sent, or for its timeout. With RTU
  /// or ASCII that holds up the whole line, and with MBAP only that unit.
  template <std::predicate<const transaction&, bool> Predicate>
  void cancel(Predicate wanted) {
    const auto is_wanted = [&](const transaction& call) {
      return wanted(call, call.record().has_begun());
    };
    if (!calls_.cancel(is_wanted)) abandon(is_wanted);
  }

  /// Closes the table for good. Calls that had been sent fail with `errc::abandoned`. All others,
  /// and any that are submitted later, fail with `errc::closed`.
  COMODBUS_NOINLINE void close() noexcept {
    while (abandon([](const transaction&) { return true; })) {
    }
    with(matcher_, [&](auto& matcher) {
      while (!matcher.empty()) matcher.interrupt(reader_, {});
    });
    calls_.fail_queued(errc::closed);
    link_.close();
    must_flush_ = true;
  }

  /// Removes and returns the call that finished first, or null if none has finished.
  transaction* pop_finished() noexcept { return calls_.pop_finished(); }
  /// How many calls `pop_finished` has yet to return.
  std::size_t finished_count() const noexcept { return calls_.finished_count(); }

  // Events on the link

  /// Reports that the link is open, after an `open` step.
  void opened(time_point now) noexcept {
    if (link_.is(link_state::closed)) return;
    link_.opened(now);
    pacer_.link_opened(now);
    if (std::exchange(ever_opened_, true)) ++counters_.reconnects;
    calls_await_first_use_ = calls_.has_queued();
  }

  /// Reports that the link could not be opened, or broke. Calls in flight fail with
  /// `errc::connection_lost`, unless they are retried. Queued calls fail with `cause` if the link
  /// broke while they waited for it to open or to send its first request. Otherwise they wait for
  /// the next link.
  void link_failed(std::error_code cause, time_point now) noexcept {
    lose_link(cause, errc::connection_lost, now);
  }

  /// Like `link_failed`, for a peer that is known to have rejected the link without reading from
  /// it, as when TLS refuses a certificate. If no reply has ever come on this link, calls in flight
  /// fail with `cause` too.
  void link_refused(std::error_code cause, time_point now) noexcept {
    lose_link(cause, link_.has_worked() ? errc::connection_lost : detail::before_sending(cause),
              now);
  }

  /// Reports that the bytes of the last `send` step have not all left yet. Until `transmitted` is
  /// called, a broadcast does not succeed, and no further RTU or ASCII request is sent.
  ///
  /// Both calls are optional. Without them, a frame is taken to have left after its time on the
  /// wire.
  COMODBUS_NOINLINE void transmission_pending() noexcept {
    transmitting_ = true;
    with(matcher_, [&](auto& matcher) {
      matcher.transmission_pending();
      if (!matcher.has_ids) pacer_.hold_for_transmission();
    });
  }

  /// Reports that the last bit has left, after `transmission_pending`.
  void transmitted(time_point now) noexcept {
    if (!std::exchange(transmitting_, false)) return;
    with(matcher_, [&](auto& matcher) { matcher.transmitted(now); });
    reader_.transmitted(now);
    pacer_.transmitted(now);
  }

  // Input

  /// Takes received bytes from the front of `input`, and deals with one frame or piece of noise. It
  /// returns that piece for a trace, or nothing if it needs more bytes. Every byte is returned
  /// exactly once, here or in a `discard` step.
  std::optional<frame> receive(bytes_view& input, time_point now) {
    if (!link_.is(link_state::connected)) return discard_after_loss(input);
    if (!input.empty()) link_.input_read(now);
    const auto piece = reader_.next(input, now);
    if (!piece) return std::nullopt;
    counters_.count(*piece);
    const auto judged =
        with(matcher_, [&](auto& matcher) { return matcher.match(*piece, input, reader_, now); });
    carry_out(judged, now);
    if (judged.link_is_spoilt) drop_link_out_of_step(now);
    return piece;
  }

  /// An optional short cut for `receive` that saves reading the clock. If `input` is exactly one
  /// good reply to the only request in flight, and its time of arrival does not matter, this deals
  /// with it and returns it. The time of the next `next_step` then counts as its arrival. Otherwise
  /// it returns nothing and changes nothing, and `input` must go to `receive`.
  std::optional<frame> receive_plain_reply(bytes_view input) {
    auto reply = profile().medium == medium::serial ? std::nullopt : reader_.whole_frame(input);
    const auto take = [&](auto& matcher) { return take_plain_reply(matcher, *reply); };
    if (reply && !with(matcher_, take)) reply.reset();
    return reply;
  }

  /// For a program that does not read all the time: whether it must pass all that has arrived to
  /// `receive` before the next step. Otherwise a late reply could be taken for the next one, or a
  /// request could be sent on a connection that the peer has already closed.
  ///
  /// While a call is queued on an open link, it is false in only one case: the link checks
  /// transaction ids, its input was read within the last millisecond, and it has not been idle
  /// since.
  bool must_read_first(time_point now) const noexcept {
    if (!link_.is(link_state::connected) || !calls_.has_queued()) return false;
    return !link_.input_is_current(now) ||
           with(matcher_, [](const auto& matcher) { return matcher.could_take_stale_reply(); });
  }

  /// If input keeps coming after `must_read_first`, stop after this many reads and call
  /// `input_flooded`.
  static constexpr int most_reads_before_step = 64;

  /// Reports that the peer sends more than the program can read before a step. The unread rest
  /// could be taken for the next reply, so the table asks for a new connection. It does nothing
  /// while a request is in flight, or on a serial line, where the client waits for silence anyway.
  void input_flooded(time_point now) noexcept {
    if (has_in_flight() || profile().medium == medium::serial) return;
    drop_link(std::make_error_code(std::errc::protocol_error), errc::connection_lost, now);
  }

  // Time

  /// The earliest time at which `receive` has anything to do without new input.
  time_point input_deadline() const noexcept { return reader_.deadline(); }

  /// Applies every timeout that has run out by `now`, which fails or retries the calls concerned.
  void expire(time_point now) {
    if (link_.is(link_state::connecting) && now >= link_.due()) {
      drop_link(errc::connect_timeout, errc::connection_lost, now);
    }
    calls_.expire(now);
    while (has_in_flight() && now >= flight_deadline()) expire_flight(now);
  }

  /// Returns what to do next. Carry that out and ask again, until it says to wait.
  link_step next_step(time_point now) {
    if (std::exchange(reply_awaits_time_, false)) {
      reader_.received_by(now);
      link_.used(now);
    }
    pacer_.start_round(now);
    if (std::exchange(must_abort_, false)) return {action::abort};
    if (std::exchange(must_flush_, false)) {
      if (const auto waste = discard_pending()) return {action::discard, *waste};
    }
    if (link_.is(link_state::connected)) calls_.link_is_up();
    if (!calls_.has_queued()) return step_without_calls(now);
    if (link_.is(link_state::disconnected) && now >= link_.due()) {
      link_.start_opening(now);
      return {action::open};
    }
    if (!link_.is(link_state::connected)) return {};
    return with(matcher_, [&](auto& matcher) { return next_request(matcher, now); });
  }

  /// When the table needs its next turn even if nothing happens, or `never`. Ask for it after
  /// `next_step` has said to wait.
  time_point deadline() const noexcept {
    if (link_.is(link_state::connecting)) return (std::min)(link_.due(), calls_.deadline());
    if (idle()) return release_at();
    if (!link_.is(link_state::connected)) return (std::min)(link_.due(), calls_.deadline());
    const time_point for_sending = (std::min)(pacer_.deadline(), calls_.deadline());
    return (std::min)(for_sending, (std::min)(reader_.deadline(), flight_deadline()));
  }

  // State

  /// Whether no call is queued or in flight. An idle link need not be read: see `must_read_first`.
  bool idle() const noexcept { return !calls_.has_queued() && !has_in_flight(); }

  /// The state of the link, as far as the table has been told.
  link_state state() const noexcept { return link_.state(); }
  /// Why the link is disconnected. It is empty if the link was never opened, or was closed for
  /// being idle.
  std::error_code disconnection_cause() const noexcept { return link_.cause(); }

  /// The explanation of the call that failed last, if it failed with `error`. Otherwise it is
  /// empty.
  explanation explain(std::error_code error) const noexcept {
    return calls_.last_explanation_of(error);
  }

  /// The profile that it was made with.
  const link_profile& profile() const noexcept { return reader_.profile(); }
  /// The totals since the table was made.
  const client_counters& counters() const noexcept { return counters_; }

 private:
  using action = link_step::action;
  using ending = detail::verdict::ending;

  bool has_in_flight() const noexcept {
    return !with(matcher_, [](const auto& matcher) { return matcher.empty(); });
  }

  std::size_t free_places() const noexcept {
    return with(matcher_, [](const auto& matcher) { return matcher.free_places(); });
  }

  time_point flight_deadline() const noexcept {
    return with(matcher_, [](const auto& matcher) { return matcher.deadline(); });
  }

  time_point release_at() const noexcept {
    return link_.is(link_state::connected) && !transmitting_ ? link_.release_at() : never;
  }

  // Sending

  link_step step_without_calls(time_point now) noexcept {
    calls_await_first_use_ = false;
    pacer_.unblocked();
    if (has_in_flight()) return {};
    link_.went_idle();
    if (now < release_at()) return {};
    link_.release(now);
    forget_link();
    return {action::close};
  }

  template <class Matcher>
  link_step next_request(Matcher& matcher, time_point now) {
    if (matcher.free_places() == 0) return {};
    transaction* const call = calls_.next(
        [&](std::uint8_t unit) { return !pacer_.is_resting(unit) && matcher.has_place_for(unit); });
    if (call == nullptr) {
      pacer_.wait_for_rests();
      return {};
    }
    const call_options& terms = call->record().to.options;
    const duration timeout = terms.timeout.value_or(timeout_);
    detail::line_activity line{reader_.last_received(), reader_.quiet_at()};
    if (!Matcher::has_ids && reader_.mid_frame()) line.frame_ends = reader_.deadline();
    const auto decision = pacer_.decide(terms.gap, timeout, line, now);
    if (decision == detail::line_pacer::decision::give_up && matcher.empty()) {
      calls_.fail_in_turn(*call, errc::line_busy);
    }
    if (decision != detail::line_pacer::decision::send) return {};

    if (matcher.needs_new_link(reader_)) {
      drop_link_out_of_step(now);
      return next_step(now);
    }
    if (!Matcher::has_ids) {
      if (const auto waste = discard_pending()) return {action::discard, *waste};
    }
    return {action::send, send(matcher, *call, timeout, now)};
  }

  template <class Matcher>
  frame send(Matcher& matcher, transaction& call, duration timeout, time_point now) {
    const detail::call_record& record = call.record();
    const std::uint8_t unit = record.to.unit;
    const std::uint16_t id = matcher.next_id();
    outgoing_.clear();
    const bytes_view wire = append_frame(outgoing_, profile().framing, unit, record.request, id);
    const detail::departure terms{reader_.sent(wire, now), timeout, guard_.value_or(timeout / 2),
                                  id};
    pacer_.sent(matcher.add(call, terms, reader_), record.to.options.gap);
    calls_.mark_sent(call);
    calls_await_first_use_ = false;
    ++counters_.requests;
    return {frame_status::valid, wire, id, unit, record.request};
  }

  // Ending flights

  template <class Matcher>
  bool take_plain_reply(Matcher& matcher, const frame& reply) {
    const detail::flight* const sent = matcher.plainly_answered_by(reply);
    // A further request of the call would need the time to start its `queue_timeout`.
    if (sent == nullptr || sent->call->record().to.options.queue_timeout) return false;
    transaction& call = *sent->call;
    link_.answered(sent->unit);
    link_.input_read(sent->leaves_at);
    matcher.land_only();
    reply_awaits_time_ = true;
    calls_.accept_reply(call, reply.pdu, {});
    return true;
  }

  void carry_out(const detail::verdict& judged, time_point now) {
    if (judged.unit_answers) link_.answered(judged.unit);
    if (judged.stray) ++counters_.stray_replies;
    if (judged.rest_until > now) pacer_.rest(judged.unit, judged.rest_until);
    if (judged.end == ending::none) return;
    link_.used(now);
    if (judged.call == nullptr) return;
    if (judged.end == ending::left) return calls_.succeed(*judged.call);
    if (judged.fault == errc::ok) return calls_.accept_reply(*judged.call, judged.reply, now);
    if (is_exception(judged.fault)) ++counters_.exceptions;
    if (!calls_.retry_or_fail(*judged.call, judged.fault, judged.why, now)) return;
    ++counters_.retries;
    if (judged.fault == errc::server_device_busy)
      pacer_.rest(judged.unit, detail::after(now, busy_delay_));
  }

  COMODBUS_NOINLINE void expire_flight(time_point now) {
    const auto judged =
        with(matcher_, [&](auto& matcher) { return matcher.expire(reader_, link_, now); });
    carry_out(judged, now);
    if (judged.end != ending::timed_out) return;
    ++counters_.timeouts;
    // The start of a late reply is kept, so that the reply is known when it has come.
    if (!reader_.mid_frame()) must_flush_ = true;
    // Silence says nothing about a serial port.
    const bool is_dead =
        profile().medium != medium::serial && link_.timeout_shows_death(judged.unit);
    if (judged.link_is_spoilt || is_dead) drop_link(errc::timeout, errc::connection_lost, now);
  }

  /// Fails the first sent call that is `wanted`, and tells whether there was one.
  template <class Predicate>
  bool abandon(Predicate wanted) {
    auto* const call = with(matcher_, [&](auto& matcher) { return matcher.cancel(wanted); });
    if (call != nullptr) calls_.finish(*call, errc::abandoned);
    return call != nullptr;
  }

  // Losing the link

  void drop_link_out_of_step(time_point now) noexcept {
    drop_link(std::make_error_code(std::errc::protocol_error), errc::bad_header, now);
  }

  /// Loses the link on the table's own decision, which the program has yet to be told.
  COMODBUS_NOINLINE void drop_link(std::error_code cause, errc fault, time_point now) noexcept {
    lose_link(cause, fault, now);
    must_abort_ = true;
  }

  /// `cause` is for calls that were never sent, `fault` for those in flight.
  void lose_link(std::error_code cause, std::error_code fault, time_point now) noexcept {
    if (link_.is(link_state::disconnected) || link_.is(link_state::closed)) return;
    if (link_.is(link_state::connecting) || calls_await_first_use_) {
      calls_.fail_queued(detail::before_sending(cause));
    }
    const std::optional<errc> own_fault = errc_of(fault);
    // Newest first, so that retries go out in their old order.
    while (has_in_flight()) {
      auto judged = with(matcher_, [&](auto& matcher) { return matcher.interrupt(reader_, now); });
      if (!own_fault && judged.call != nullptr)
        calls_.finish(*std::exchange(judged.call, nullptr), fault);
      judged.fault = own_fault.value_or(errc::connection_lost);
      carry_out(judged, now);
    }
    link_.failed(cause, now);
    forget_link();
  }

  void forget_link() noexcept {
    with(matcher_, [](auto& matcher) { matcher.link_closed(); });
    calls_await_first_use_ = transmitting_ = false;
    must_flush_ = true;
  }

  std::optional<frame> discard_pending() noexcept {
    const auto waste = reader_.flush();
    if (waste) counters_.count(*waste);
    return waste;
  }

  /// What was read with the bytes that ended the link is of no use, but a trace must show it.
  std::optional<frame> discard_after_loss(bytes_view& input) noexcept {
    if (input.empty()) return std::nullopt;
    if (const auto waste = discard_pending()) return waste;
    const frame rest{frame_status::noise, std::exchange(input, {})};
    counters_.count(rest);
    return rest;
  }

  duration timeout_;
  std::optional<duration> guard_;
  duration busy_delay_;

  // What the next step must see to.
  bool must_abort_ = false;
  bool must_flush_ = false;
  bool reply_awaits_time_ = false;

  /// Calls have waited since the link opened, and none has been sent.
  bool calls_await_first_use_ = false;
  bool transmitting_ = false;
  bool ever_opened_ = false;
  client_counters counters_;

  detail::call_ledger calls_;
  detail::link_tracker link_;
  detail::line_pacer pacer_;
  frame_reader reader_;
  std::variant<detail::id_matcher, detail::line_matcher> matcher_;
  frame_buffer outgoing_;
};

}  // namespace comodbus
