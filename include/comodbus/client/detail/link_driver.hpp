#pragma once

#include <cstdint>
#include <memory>
#include <system_error>
#include <utility>
#include <vector>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/link_state.hpp>
#include <comodbus/protocol/transaction_table.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/trace.hpp>

namespace comodbus::detail {

/// Does the I/O that a transaction table asks for, and tells the table what came of it. It decides
/// nothing, reads no clock and runs no completion handler: `client_core` says when.
class link_driver {
 public:
  /// `observer` is given the channel's events, and passes them back here.
  COMODBUS_NOINLINE link_driver(const asio::any_io_executor& executor, const connector& way,
                                const client_options& options, channel::observer& observer)
      : executor_{executor},
        make_channel_{way.make_channel},
        observer_{observer},
        connect_timeout_{options.connect_timeout},
        writes_together_{options.window > 1 && way.profile.framing == framing::mbap &&
                         way.profile.medium != medium::datagram},
        table_{way.profile, options} {}

  link_driver(const link_driver&) = delete;
  link_driver& operator=(const link_driver&) = delete;
  COMODBUS_NOINLINE ~link_driver() { close_channel(closing::gracefully); }

  transaction_table& table() noexcept { return table_; }
  const transaction_table& table() const noexcept { return table_; }

  /// Whether requests that are made in one turn of the event loop share one write.
  bool writes_together() const noexcept { return writes_together_; }
  bool transmitting() const noexcept { return is_up() && channel_->transmitting(); }

  void set_trace(trace_hook hook) { trace_ = std::move(hook); }
  bool traces() const noexcept { return static_cast<bool>(trace_); }

  /// Starts or stops collecting the changes of state for `take_state_changes`.
  void note_state_changes(bool wanted) {
    notes_states_ = wanted;
    noted_state_ = table_.state();
    if (!wanted) state_changes_.clear();
  }
  bool has_state_changes() const noexcept { return !state_changes_.empty(); }
  std::vector<link_event> take_state_changes() noexcept {
    return std::exchange(state_changes_, {});
  }

  void opened(time_point now) {
    peer_ = channel_->peer();
    table_.opened(now);
    note_state(now);
  }

  COMODBUS_NOINLINE void received(bytes_view bytes, time_point now) {
    while (const auto piece = table_.receive(bytes, now)) show(direction::received, *piece, now);
    note_state(now);
  }

  void drained(time_point now) noexcept {
    if (!transmitting()) table_.transmitted(now);
  }

  COMODBUS_NOINLINE void failed(std::error_code cause, channel::failure kind, time_point now) {
    close_channel(closing::discarding);
    if (kind == channel::failure::refused) {
      table_.link_refused(cause, now);
    } else {
      table_.link_failed(cause, now);
    }
    note_state(now);
  }

  void show(direction way, const frame& piece, time_point now) const {
    if (trace_) trace_({now, way, piece, &peer_});
  }

  /// Gives the table what has arrived, unless a read is under way.
  void read_what_has_arrived(time_point now) {
    for (int reads = 0; is_up() && !channel_->receiving(); ++reads) {
      if (reads == transaction_table::most_reads_before_step) return table_.input_flooded(now);
      const auto bytes = channel_->poll();
      if (!bytes) return failed(bytes.error(), channel::failure::broken, now);
      if (bytes->empty()) return;
      received(*bytes, now);
    }
  }

  /// Applies the timeouts that are due, and carries out the table's steps until it says to wait.
  void advance(time_point now) {
    if (table_.must_read_first(now)) {
      if (end_idle_read()) return;
      read_what_has_arrived(now);
    }
    if (now >= table_.input_deadline()) received({}, now);
    table_.expire(now);
    do {
      while (take_step(now)) {
      }
    } while (!batch_.empty() && !send_batch(now));
  }

  /// False if the step was to wait.
  COMODBUS_NOINLINE bool take_step(time_point now) {
    using action = link_step::action;
    note_state(now);
    const link_step step = table_.next_step(now);
    switch (step.what) {
      case action::wait: return false;
      case action::open: open_channel(); break;
      case action::close:
        close_channel(closing::gracefully);
        note_state(now);
        break;
      case action::abort: close_channel(closing::discarding); break;
      case action::discard: show(direction::received, step.piece, now); break;
      case action::send: send(step.piece, now); break;
    }
    return true;
  }

  /// Has a read under way while a call is pending. A read is work for the execution context, so an
  /// idle link is read only if `also_when_idle`.
  void keep_reading(bool also_when_idle) {
    if (!is_up()) return;
    const bool idle = table_.idle();
    if (!idle || also_when_idle) {
      channel_->receive();
    } else if (channel_->receiving()) {
      channel_->interrupt_receive();
    }
    if (idle) read_spans_idle_time_ = channel_->receiving();
  }

  /// The read that was under way has ended.
  void read_ended() noexcept { read_spans_idle_time_ = false; }

  COMODBUS_NOINLINE void close(time_point now) {
    table_.close();
    close_channel(closing::gracefully);
    while (take_step(now)) {
    }
  }

 private:
  using closing = channel::closing;

  bool is_up() const noexcept {
    return channel_ != nullptr && table_.state() == link_state::connected;
  }

  /// What arrived while the link was idle may not have been reported yet, and cannot be polled for
  /// while a read is under way. This asks for that read to end, and tells whether to wait for it.
  bool end_idle_read() {
    if (!read_spans_idle_time_ || channel_->congested()) return false;
    channel_->interrupt_receive();
    return true;
  }

  COMODBUS_NOINLINE void open_channel() {
    channel_ = make_channel_(executor_);
    channel_->open(observer_, connect_timeout_);
  }

  COMODBUS_NOINLINE void close_channel(closing how) noexcept {
    batch_.clear();
    read_ended();
    if (channel_) std::exchange(channel_, nullptr)->close(how);
  }

  void send(const frame& request, time_point now) {
    show(direction::sent, request, now);
    if (writes_together_) {
      batch_.insert(batch_.end(), request.wire.begin(), request.wire.end());
    } else {
      write(request.wire, now);
    }
  }

  bool send_batch(time_point now) {
    const bool written = write(batch_, now);
    batch_.clear();
    return written;
  }

  /// False if the link failed.
  COMODBUS_NOINLINE bool write(bytes_view bytes, time_point now) {
    if (const auto error = channel_->send(bytes)) {
      failed(error, channel::failure::broken, now);
      return false;
    }
    if (channel_->transmitting()) table_.transmission_pending();
    return true;
  }

  void note_state(time_point now) {
    if (notes_states_ && table_.state() != noted_state_) note_new_state(now);
  }

  COMODBUS_NOINLINE void note_new_state(time_point now) {
    noted_state_ = table_.state();
    state_changes_.push_back({now, noted_state_, table_.disconnection_cause()});
  }

  asio::any_io_executor executor_;
  decltype(connector::make_channel) make_channel_;
  channel::observer& observer_;
  duration connect_timeout_;
  bool writes_together_;

  bool read_spans_idle_time_ = false;
  bool notes_states_ = false;
  link_state noted_state_ = link_state::disconnected;
  /// Those of one turn of the event loop.
  std::vector<link_event> state_changes_;
  std::shared_ptr<channel> channel_;
  /// At most a window of frames.
  std::vector<std::uint8_t> batch_;
  trace_hook trace_;
  /// Of the last channel that opened, whose input may be traced after it has closed.
  peer peer_;
  transaction_table table_;
};

}  // namespace comodbus::detail
