#pragma once

#include <cstdint>

#include <comodbus/core/time.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/protocol/detail/backoff.hpp>
#include <comodbus/protocol/unit_set.hpp>

namespace comodbus::detail {

/// Whether a client's link is up, when to open it, and when silence means it is dead.
class link_state {
 public:
  enum class phase : std::uint8_t { down, opening, up };

  explicit link_state(const client_options& options) noexcept
      : backoff_{options.min_backoff, options.max_backoff} {}

  bool is(phase wanted) const noexcept { return phase_ == wanted; }

  /// Down: when to open. Opening: when to give up. Up: when the first request may go.
  time_point due() const noexcept { return due_; }

  void opening(time_point give_up) noexcept { enter(phase::opening, give_up); }
  void opened(time_point ready) noexcept { enter(phase::up, ready); }

  /// A link that has worked is reopened at once; one that never did, after a growing pause.
  void failed(time_point now) noexcept {
    const bool worked = has_worked();
    if (worked) backoff_.reset();
    enter(phase::down, worked ? now : backoff_.retry_at(now));
  }

  void closed_on_purpose(time_point now) noexcept {
    backoff_.reset();
    enter(phase::down, now);
  }

  void answered(std::uint8_t unit) noexcept {
    answered_.insert(unit);
    silent_timeouts_ = 0;
  }

  bool has_worked() const noexcept { return !answered_.empty(); }

  bool others_answer(std::uint8_t unit) const noexcept {
    return has_worked() && answered_ != unit_set{unit};
  }

  /// Counts a timeout, unless the unit is just absent from a link on which others answer.
  unsigned count_timeout(std::uint8_t unit) noexcept {
    if (!has_worked() || answered_.contains(unit)) ++silent_timeouts_;
    return silent_timeouts_;
  }

 private:
  void enter(phase next, time_point due) noexcept {
    phase_ = next;
    due_ = due;
    answered_ = {};
    silent_timeouts_ = 0;
  }

  backoff backoff_;
  phase phase_ = phase::down;
  time_point due_ = time_point::min();
  unit_set answered_;
  unsigned silent_timeouts_ = 0;
};

}  // namespace comodbus::detail
