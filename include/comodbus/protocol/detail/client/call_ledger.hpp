#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <system_error>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/error_code.hpp>
#include <comodbus/core/explanation.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/protocol/detail/client/call_queue.hpp>
#include <comodbus/protocol/detail/client/dialect.hpp>
#include <comodbus/protocol/detail/client/explain.hpp>
#include <comodbus/protocol/request.hpp>
#include <comodbus/protocol/transaction.hpp>

namespace comodbus::detail {

/// Takes calls through their states, and is the only part that changes a `call_state`:
///
///     unsubmitted --submit--> queued --mark_sent--> sent --accept_reply, finish--> finished
///                               ^                    |
///                               +--------------------+  a retry, or the query's next request
///
/// It holds the calls that are queued or finished. Those that are sent are with a matcher.
class call_ledger {
 public:
  explicit call_ledger(const client_options& options) noexcept
      : dialect_{options},
        max_queued_{options.max_queued},
        retries_{options.retries},
        retry_writes_{options.retry_writes} {}

  /// Queues the call or fails it. `free_places` calls can be sent at once, so they do not count
  /// against `max_queued`.
  void submit(transaction& call, std::size_t free_places, time_point now) {
    call_record& record = call.record();
    record.has_reply = record.has_written = false;
    if (!encode_request(call)) return;
    if (is_full(free_places)) return finish(call, errc::queue_full);
    start_waiting(record, now);
    queue_.push_back(call);
  }

  /// Queues a call that sends nothing and only waits for the link to be up.
  void submit_link_wait(transaction& call, std::size_t free_places) noexcept {
    if (is_full(free_places)) return finish(call, errc::queue_full);
    call.record().state = call_state::queued;
    link_waits_.push_back(call);
  }

  bool has_queued() const noexcept { return !queue_.empty() || !link_waits_.empty(); }

  /// The call to send next, among those whose unit `is_free`.
  template <std::predicate<std::uint8_t> Predicate>
  transaction* next(Predicate is_free) const {
    return queue_.next(is_free);
  }

  void mark_sent(transaction& call) noexcept {
    queue_.take_turn(call);
    call.record().state = call_state::sent;
  }

  /// Ends a call whose turn has come, without sending it.
  COMODBUS_NOINLINE void fail_in_turn(transaction& call, errc fault) noexcept {
    queue_.take_turn(call);
    finish(call, fault);
  }

  /// Gives the query a reply that passed `dialect::check`. The call finishes, or its next request
  /// goes to the front of the queue.
  void accept_reply(transaction& call, bytes_view reply, time_point now) {
    call_record& record = call.record();
    const bool as_it_came =
        record.translated == translation::none || reads_registers(record.request);
    const errc fault = as_it_came ? call.decode(reply) : decode_translated(call);
    if (fault != errc::ok) return finish(call, fault, explain_refused_reply(record, reply, fault));
    if (!call.needs_another_request()) return succeed(call);
    record.has_reply = true;
    record.has_written = record.has_written || changes_state(record.request);
    if (!encode_request(call)) return;
    start_waiting(record, now);
    queue_.push_front(call);
  }

  /// Queues a sent call for another attempt if that is allowed, and says so. Otherwise it fails.
  COMODBUS_NOINLINE bool retry_or_fail(transaction& call, errc fault, const explanation& why,
                                       time_point now) noexcept {
    call_record& record = call.record();
    if (!may_retry(record, fault)) {
      finish(call, fault, why);
      return false;
    }
    ++record.retries_used;
    // That the device was busy this time does not undo an attempt whose outcome is unknown.
    if (changes_state(record.request) && !outcome_is_unknown(record.earlier_fault)) {
      record.earlier_fault = fault;
    }
    start_waiting(record, now);
    queue_.push_front(call);
    return true;
  }

  void succeed(transaction& call) noexcept {
    call.record().state = call_state::finished;
    call.record().failure.reset();
    finished_.push_back(call);
  }

  /// Fails a call that is in no list. If part of it reached the device, the error that it gets
  /// never says that nothing was sent.
  COMODBUS_NOINLINE void finish(transaction& call, std::error_code error,
                                const explanation& why = {}) noexcept {
    const std::error_code told = with_history(call.record(), error);
    put_failed(call, {told, told == error ? why : explanation{}});
  }

  /// Cancels the first queued call that is `wanted`, and tells whether there was one.
  template <std::predicate<transaction&> Predicate>
  bool cancel(Predicate wanted) {
    auto* call = queue_.extract(wanted);
    if (call == nullptr) call = link_waits_.extract(wanted);
    if (call != nullptr) finish(*call, errc::cancelled);
    return call != nullptr;
  }

  void link_is_up() noexcept {
    while (auto* call = link_waits_.pop_front()) succeed(*call);
  }

  COMODBUS_NOINLINE void fail_queued(std::error_code cause) noexcept {
    while (auto* call = link_waits_.pop_front()) finish(*call, cause);
    while (auto* call = queue_.extract([](const transaction&) { return true; }))
      finish(*call, cause);
  }

  /// Fails the calls whose `queue_timeout` has run out.
  void expire(time_point now) noexcept {
    if (now < first_send_by_) return;
    first_send_by_ = never;
    const auto is_overdue = [&](const transaction& call) {
      const time_point send_by = call.record().send_by;
      if (send_by > now) first_send_by_ = (std::min)(first_send_by_, send_by);
      return send_by <= now;
    };
    while (auto* call = queue_.extract(is_overdue)) finish(*call, errc::queue_timeout);
  }

  /// No `queue_timeout` runs out before this.
  time_point deadline() const noexcept { return first_send_by_; }

  transaction* pop_finished() noexcept { return finished_.pop_front(); }
  std::size_t finished_count() const noexcept { return finished_.size(); }

  /// The explanation of the call that failed last, if it failed with `error`.
  explanation last_explanation_of(std::error_code error) const noexcept {
    return error == last_failure_.error ? last_failure_.why : explanation{};
  }

 private:
  bool is_full(std::size_t free_places) const noexcept {
    const std::size_t waiting = queue_.size() + link_waits_.size();
    return waiting >= free_places && waiting - free_places >= max_queued_;
  }

  /// Has the query write its next request. If there is none to send, the call fails.
  bool encode_request(transaction& call) {
    call_record& record = call.record();
    record.retries_used = 0;
    record.earlier_fault = errc::ok;
    errc fault = call.encode(record.request, record.rule);
    if (fault == errc::ok && record.request.empty()) fault = errc::invalid_pdu;
    if (fault == errc::ok && record.to.broadcast && !can_broadcast(record.request)) {
      fault = errc::invalid_broadcast;
    }
    const explanation obstacle = fault == errc::ok ? dialect_.translate(record) : explanation{};
    if (obstacle) fault = errc::not_supported;
    if (fault != errc::ok) put_failed(call, {fault, obstacle});
    return fault == errc::ok;
  }

  static errc decode_translated(transaction& call) {
    pdu acknowledgement;
    dialect::standard_acknowledgement(call.record(), acknowledgement);
    return call.decode(acknowledgement);
  }

  void start_waiting(call_record& record, time_point now) noexcept {
    record.state = call_state::queued;
    if (!record.to.options.queue_timeout) return;
    record.send_by = after(now, *record.to.options.queue_timeout);
    first_send_by_ = (std::min)(first_send_by_, record.send_by);
  }

  bool may_retry(const call_record& record, errc fault) const noexcept {
    if (record.retries_used >= record.to.options.retries.value_or(retries_)) return false;
    if (is_exception(fault)) return fault == errc::server_device_busy;
    // A wrong acknowledgement shows that the device got the write.
    return !changes_state(record.request) ||
           (retry_writes_ && fault != errc::wrong_acknowledgement);
  }

  static bool outcome_is_unknown(errc fault) noexcept {
    return outcome_of(fault) == outcome::unknown;
  }

  static std::error_code with_history(const call_record& record, std::error_code error) noexcept {
    if (!record.has_reply && record.earlier_fault == errc::ok) return error;
    if (error == std::errc::operation_canceled) return errc::abandoned;
    const outcome told = outcome_of(error);
    if (told == outcome::refused && outcome_is_unknown(record.earlier_fault)) {
      return record.earlier_fault;
    }
    if (told != outcome::not_sent) return error;
    if (record.earlier_fault != errc::ok) return record.earlier_fault;
    if (!record.has_written) return error;
    const bool waited_in_vain = error == errc::queue_timeout || error == errc::line_busy;
    return waited_in_vain ? errc::timeout : errc::connection_lost;
  }

  void put_failed(transaction& call, const call_failure& failure) noexcept {
    call.record().state = call_state::finished;
    call.record().failure = last_failure_ = failure;
    finished_.push_back(call);
  }

  dialect dialect_;
  std::size_t max_queued_;
  unsigned retries_;
  bool retry_writes_;

  call_queue queue_;
  call_list link_waits_;
  call_list finished_;
  time_point first_send_by_ = never;
  call_failure last_failure_;
};

}  // namespace comodbus::detail
