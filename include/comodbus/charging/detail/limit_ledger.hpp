#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>

#include <comodbus/charging/wallbox_types.hpp>
#include <comodbus/core/time.hpp>

namespace comodbus::detail {

inline bool same_amps(double a, double b) noexcept { return std::abs(a - b) < 0.05; }

/// What one wallbox was told, and what it may therefore allow. Its writes and polls never overlap.
class limit_ledger {
 public:
  /// IEC 61851 gives a car this long to follow.
  static constexpr std::chrono::seconds follow_time{5};
  static constexpr std::chrono::seconds patience{15};
  /// A car further above its offer than this is not following it.
  static constexpr double most_excess_amps = 2;

  void writing(double amps, time_point now) noexcept {
    repeats_ = asked_ && same_amps(amps, *asked_) ? repeats_ + 1 : 0;
    changing_ = !same_amps(amps, level_);
    if (changing_) changed_at_ = now;
    ceiling_ = std::max(ceiling_, amps);
    level_ = std::min(level_, amps);
    asked_ = amps;
    acknowledged_at_ = never;
  }

  void acknowledged(time_point now) noexcept {
    level_ = *asked_;
    acknowledged_at_ = now;
    if (changing_) changed_at_ = now;
  }

  /// It may have restarted.
  void doubt() noexcept { acknowledged_at_ = never; }

  /// `drawn` is the highest current at its terminals, and `most` its maximum.
  void observe(const wallbox_status& seen, std::optional<double> drawn, double most,
               time_point now) noexcept {
    const auto applied = applied_amps(seen);
    const double reported = std::max(seen.setpoint_amps.value_or(0), applied.value_or(0));
    const bool holds = in_step() && same_amps(seen.setpoint_amps.value_or(*asked_), *asked_) &&
                       reported < *asked_ + 0.05;
    const bool had_time = now >= after(acknowledged_at_, follow_time);
    if (seen.state == charge_state::unplugged) excess_ = 0;
    if (!holds) {
      doubt();
      ceiling_ = std::max({ceiling_, reported, seen.setpoint_amps ? 0 : most});
      level_ = std::min(applied.value_or(0), seen.setpoint_amps.value_or(most));
    } else if (had_time || (drawn && *drawn - excess_ < *asked_ + 0.05)) {
      ceiling_ = *asked_;
    } else if (drawn) {
      ceiling_ = std::min(ceiling_, *drawn);
    }
    if (holds) repeats_ = 0;
    if (drawn > ceiling_ + most_excess_amps) {
      ceiling_ = *drawn;
    } else if (holds && had_time && drawn) {
      learn_excess(*drawn - *asked_);
    }
    const bool complies =
        !asked_ || ceiling_ <= *asked_ || (holds && !had_time && above_since_ == never);
    above_since_ = complies ? never : std::min(above_since_, now);
    observed_at_ = now;
  }

  /// It took the last write, and nothing says that it has forgotten it.
  bool in_step() const noexcept { return acknowledged_at_ != never; }
  bool defiant() const noexcept { return observed_at_ >= after(above_since_, patience); }

  /// The most that its car may be drawing.
  double ceiling() const noexcept { return ceiling_; }
  /// What it is known to allow. Anything above is a raise.
  double level() const noexcept { return level_; }
  /// What its car draws on top of whatever it is offered.
  double excess() const noexcept { return excess_; }
  time_point changed_at() const noexcept { return changed_at_; }

  bool unseen_change() const noexcept { return observed_at_ < changed_at_ + follow_time; }
  bool just_lapsed() const noexcept { return !in_step() && repeats_ == 0; }

  /// How often in a row this current has been written without holding.
  unsigned failures(double amps) const noexcept {
    return asked_ && !in_step() && same_amps(amps, *asked_) ? repeats_ + 1 : 0;
  }

 private:
  /// No car charges below the minimum, and without a car some wallboxes show their rating.
  static std::optional<double> applied_amps(const wallbox_status& seen) noexcept {
    if (seen.state == charge_state::unplugged && seen.setpoint_amps) return seen.setpoint_amps;
    return seen.limit_amps && *seen.limit_amps < current_limits{}.min_amps ? 0 : seen.limit_amps;
  }

  /// It falls reluctantly, so that a meter's noise does not cause writes.
  void learn_excess(double over) noexcept {
    if (over > excess_ || (*asked_ > 0 && over < excess_ - 0.3)) excess_ = over > 0.15 ? over : 0;
  }

  double ceiling_ = 0;
  double level_ = 0;
  std::optional<double> asked_;
  double excess_ = 0;
  unsigned repeats_ = 0;
  bool changing_ = false;
  time_point acknowledged_at_ = never;
  time_point changed_at_ = time_point::min();
  time_point observed_at_;
  time_point above_since_ = never;
};

}  // namespace comodbus::detail
