#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <system_error>
#include <thread>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/frame.hpp>
#include <comodbus/transport/detail/alarm.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/stream_channel.hpp>
#include <comodbus/transport/endpoint_types.hpp>

#if defined(_WIN32)
#include <comodbus/transport/detail/serial_port_windows.hpp>
#else
#include <comodbus/transport/detail/serial_port_posix.hpp>
#endif

namespace comodbus::detail {

/// A serial port. A write only hands bytes to the system, so this follows each frame until its last
/// bit has left, and switches an RS-485 driver around it if that is this program's job.
class serial_channel final : public stream_channel<serial_stream> {
 public:
  COMODBUS_NOINLINE serial_channel(const asio::any_io_executor& executor,
                                   const serial_endpoint& where)
      : stream_channel{server_input_size, std::make_unique<serial_stream>(executor)},
        where_{where},
        timing_{timing_of(where_.line)},
        alarm_{executor} {
    if (where_.rs485.mode == rs485_mode::off) {
      where_.rs485.delay_before = where_.rs485.delay_after = {};
    }
  }

  COMODBUS_NOINLINE ~serial_channel() override { release_port(); }

  /// For a pseudo-terminal, whose end is open already.
  serial_stream& port() noexcept { return *stream_; }

  /// Opens the port now, unless it is open.
  COMODBUS_NOINLINE std::error_code open_port() {
    if (stream_->is_open()) return {};
    const auto& line = where_.line;
    const bool fits_a_character =
        line.data_bits == 8 || (line.data_bits == 7 && where_.framing == framing::ascii);
    if (line.baud == 0 || !fits_a_character || line.stop_bits < 1 || line.stop_bits > 2 ||
        where_.framing == framing::mbap) {
      return errc::unsupported_line_setting;
    }
    if (const auto error = claim_.open(*stream_, where_)) return error;
    return switch_driver(false) ? errc::ok : errc::unsupported_line_setting;
  }

  std::error_code send(bytes_view bytes) override {
    if (!claim_.has_wire() && !switches_driver()) return stream_channel::send(bytes);
    if (phase_ == phase::idle) {
      if (!switch_driver(true)) return std::make_error_code(std::errc::io_error);
      enter(phase::before_frame, alarm_.now() + where_.rs485.delay_before);
    }
    const bool must_wait = switches_driver() && phase_ == phase::before_frame &&
                           where_.rs485.delay_before > duration::zero();
    if (!must_wait) return write(bytes);
    if (bytes.size() > held_.room()) return std::make_error_code(std::errc::no_buffer_space);
    held_.append(bytes);
    alarm_.ring_by(due_, *this);
    return {};
  }

  bool transmitting() const noexcept override { return phase_ != phase::idle || congested(); }

  void on_alarm() {
    const auto now = alarm_.now();
    if (phase_ == phase::before_frame && now >= due_) {
      const auto error = write(held_);
      held_.clear();
      if (error) return report_failure(error);
    }
    if (phase_ == phase::in_frame && now >= due_) {
      if (!congested() && !still_sending(*stream_)) {
        enter(phase::after_frame, now + where_.rs485.delay_after);
      } else if (now - due_ < longest_overrun) {
        return alarm_.ring_by(now + check_interval(), *this);
      } else {
        return report_failure(std::make_error_code(std::errc::timed_out));
      }
    }
    if (phase_ == phase::after_frame && now >= due_) {
      if (!switch_driver(false)) return report_failure(std::make_error_code(std::errc::io_error));
      enter(phase::idle, never);
      return report_drained();
    }
    alarm_.ring_by(due_, *this);
  }

 private:
  enum class phase : std::uint8_t {
    idle,
    before_frame,  ///< The driver is on, and the frame may start at `due_`.
    in_frame,      ///< The system has the bytes. The last cannot have left before `due_`.
    after_frame,   ///< The last bit has left, and the driver is switched off at `due_`.
  };

  /// A port that is still sending this long after its frame should have ended has failed.
  static constexpr std::chrono::seconds longest_overrun{1};

  void enter(phase next, time_point due) noexcept {
    phase_ = next;
    due_ = due;
  }

  /// How often the system is asked whether a frame that is overdue has left.
  duration check_interval() const noexcept {
    constexpr std::chrono::microseconds shortest{100};
    return std::max<duration>(timing_.character, shortest);
  }

  std::error_code write(bytes_view bytes) {
    const auto error = stream_channel::send(bytes);
    const auto now = alarm_.now();
    // The bytes follow those before them, or the delay that the kernel's RS-485 mode makes.
    const time_point starts = phase_ == phase::after_frame ? now : (std::max)(now, due_);
    enter(phase::in_frame, starts + timing_.wire_time(bytes.size()));
    alarm_.ring_by(due_, *this);
    return error;
  }

  COMODBUS_NOINLINE void start() override {
    post_callback(stream_->executor(),
                  callback::to<&serial_channel::finish_opening>(*this, shared_from_this()));
  }

  COMODBUS_NOINLINE void finish_opening() {
    if (closed()) return;
    if (const auto error = open_port()) return report_failure(error);
    report_open();
  }

  COMODBUS_NOINLINE void stop(closing how) noexcept override {
    alarm_.cancel();
    if (how == closing::gracefully) {
      finish_frame();
    } else if (stream_->is_open()) {
      discard_output(*stream_);
    }
    release_port();
    stream_channel::stop(how);
  }

  /// Blocks until the bytes that the system has are out, as closing the port would. Switching the
  /// driver off or restoring the baud rate any sooner would cut them short.
  COMODBUS_NOINLINE void finish_frame() noexcept {
    if (phase_ != phase::in_frame && phase_ != phase::after_frame) return;
    std::this_thread::sleep_for(due_ - alarm_.now());
    if (phase_ == phase::after_frame) return;
    const auto give_up = std::chrono::steady_clock::now() + longest_overrun;
    while (still_sending(*stream_)) {
      if (std::chrono::steady_clock::now() >= give_up) return discard_output(*stream_);
      std::this_thread::sleep_for(check_interval());
    }
    std::this_thread::sleep_for(where_.rs485.delay_after);
  }

  COMODBUS_NOINLINE void release_port() noexcept {
    if (phase_ != phase::idle) switch_driver(false);
    enter(phase::idle, never);
    claim_.give_back(*stream_);
  }

  bool switches_driver() const noexcept { return where_.rs485.mode == rs485_mode::rts; }

  /// False if that is this program's job and the port refuses.
  bool switch_driver(bool on) {
    if (!switches_driver()) return true;
    if (!where_.rs485.hook) return set_rts(*stream_, on != where_.rs485.active_low);
    where_.rs485.hook(on);
    return true;
  }

  serial_endpoint where_;
  line_timing timing_;
  port_claim claim_;
  alarm<serial_channel> alarm_;
  phase phase_ = phase::idle;
  time_point due_ = never;
  /// What waits for the end of `before_frame`.
  frame_buffer held_;
};

}  // namespace comodbus::detail
