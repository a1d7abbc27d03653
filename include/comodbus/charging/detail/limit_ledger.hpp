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
  /// Meters and cars are no more exact than this.
  static constexpr double tolerance_amps = 1;

  void writing(double amps, time_point now) noexcept {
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
    const double reported = std::max(seen.setpoint_amps.value_or(0), seen.limit_amps.value_or(0));
    const bool holds = in_step() && same_amps(seen.setpoint_amps.value_or(*asked_), *asked_) &&
                       reported < *asked_ + 0.05;
    if (!holds) {
      doubt();
      ceiling_ = std::max({ceiling_, reported, seen.setpoint_amps ? 0 : most});
      level_ = std::min(seen.limit_amps.value_or(0), seen.setpoint_amps.value_or(most));
    } else if ((drawn && *drawn < *asked_ + 0.05) || now >= acknowledged_at_ + follow_time) {
      ceiling_ = *asked_;
    }
    if (drawn > ceiling_ + tolerance_amps) ceiling_ = *drawn;
    above_since_ = asked_ && ceiling_ > *asked_ ? std::min(above_since_, now) : never;
    observed_at_ = now;
  }

  /// It took the last write, and nothing says that it has forgotten it.
  bool in_step() const noexcept { return acknowledged_at_ != never; }
  bool defiant() const noexcept { return observed_at_ >= after(above_since_, patience); }

  /// The most that its car may be drawing.
  double ceiling() const noexcept { return ceiling_; }
  /// What it is known to allow. Anything above is a raise.
  double level() const noexcept { return level_; }
  time_point changed_at() const noexcept { return changed_at_; }

 private:
  double ceiling_ = 0;
  double level_ = 0;
  std::optional<double> asked_;
  bool changing_ = false;
  time_point acknowledged_at_ = never;
  time_point changed_at_ = time_point::min();
  time_point observed_at_;
  time_point above_since_ = never;
};

}  // namespace comodbus::detail
