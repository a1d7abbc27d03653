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
#include <comodbus/protocol/frame_reader.hpp>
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
  frame piece{};
};

/// A whole client without its I/O: bytes and time points in, frames and deadlines out.
///
/// After any event, and at `deadline()`: `receive` until it gives nothing (also with no input),
/// `expire`, `next_step` until it says to wait, and `pop_finished` until it gives null.
/// Every submitted transaction comes out of `pop_finished` exactly once.
class transaction_table {
 public:
  explicit transaction_table(const link_profile& profile, const client_options& options = {})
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
  /// Internal.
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
  /// Internal.
  bool has_queued() const noexcept { return !queue_.empty(); }
  /// Internal.
  bool has_in_flight() const noexcept { return !flights_.empty(); }

  const link_profile& profile() const noexcept { return reader_.profile(); }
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
  errc prepare(transaction& call, time_point now);
  void start_waiting(transaction& call, time_point now) noexcept;
  void expire_queued(time_point now) noexcept;

  // Sending
  link_step next_request(time_point now);
  link_step wait_for_line(transaction& call, time_point earliest, time_point ready, time_point now);
  std::optional<link_step> discard_input() noexcept;
  duration timeout_of(const transaction& call) const noexcept;
  link_step launch(transaction& call, time_point now);
  std::uint16_t next_id() noexcept;

  // Matching replies
  flight* find_flight(std::uint16_t id) noexcept;
  flight land(flight& sent, time_point now) noexcept;
  errc check(const transaction& call, bytes_view reply) const noexcept;
  void match_by_id(const frame& reply, time_point now);
  void match_by_unit(const frame& reply, time_point now);

  // Ending calls
  void conclude(transaction& call, errc fault, bytes_view reply, time_point now);
  void time_out(const flight& sent, time_point now);
  bool link_is_dead(std::uint8_t silent_unit) noexcept;
  void fail_attempt(transaction& call, errc fault, time_point now) noexcept;
  void finish(transaction& call, std::error_code error) noexcept;
  void fail_queued(std::error_code cause) noexcept;

  // Losing the link
  void drop_link(std::error_code cause, errc fault, time_point now) noexcept;
  /// `cause` is for calls that were never sent, `fault` for those in flight.
  void lose_link(std::error_code cause, std::error_code fault, time_point now) noexcept;

  client_options options_;
  frame_reader reader_;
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

#include <comodbus/protocol/detail/table_ending.hpp>
#include <comodbus/protocol/detail/table_matching.hpp>
#include <comodbus/protocol/detail/table_sending.hpp>
