#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <deque>
#include <optional>

#include <comodbus/charging/phases.hpp>
#include <comodbus/charging/readings.hpp>
#include <comodbus/core/time.hpp>

namespace comodbus::detail {

inline constexpr double nominal_volts = 230;

/// Negative for export, of which only the active part counts. Empty if a current is missing on a
/// phase that may be loaded.
inline std::optional<phase_amps> grid_amps(const readings& seen, const phase_amps& limit) {
  phase_amps amps{};
  for (std::size_t i = 0; i < amps.size(); ++i) {
    if (!seen.amps[i] && limit[i] == 0) continue;
    if (!seen.amps[i] || !std::isfinite(*seen.amps[i])) return std::nullopt;
    amps[i] = std::abs(*seen.amps[i]);
    const double watts = seen.phase_watts[i].value_or(0);
    const double volts = seen.volts[i] > 80.0 ? *seen.volts[i] : nominal_volts;
    if (watts < 0) amps[i] = std::max(-amps[i], watts / volts);
  }
  return amps;
}

/// Estimates everything behind the meter but the wallboxes.
///
/// The meter and the wallboxes are read at different moments, so whenever a car's current changes,
/// their difference is briefly wrong. Hence a rise must last to be believed, unless the limit is
/// passed, and a fall must last longer.
class household {
 public:
  static constexpr std::chrono::seconds rise_time{8};
  static constexpr std::chrono::seconds fall_time{30};

  /// `drawn` is what the wallboxes last measured, and `expected` adds the raises since.
  void add(const phase_amps& grid, const phase_amps& drawn, const phase_amps& expected,
           const phase_amps& limit, time_point now) {
    const bool first = samples_.empty();
    if (first || samples_.back().time < now - rise_time) settled_at_ = now + rise_time;
    const bool young = !settled(now);
    while (!samples_.empty() && samples_.front().time < now - fall_time) samples_.pop_front();
    auto& added = samples_.emplace_back(sample{now});
    for (std::size_t i = 0; i < grid.size(); ++i) {
      added.most[i] = grid[i] - drawn[i];
      added.least[i] = grid[i] - expected[i];
      double at_least = added.most[i];
      double at_most = young && !first ? std::max(added.most[i], amps_[i]) : added.most[i];
      for (const auto& each : samples_) {
        const bool casts_doubt = each.time >= now - rise_time && grid[i] <= limit[i] + 0.05;
        if (casts_doubt && !young) at_least = std::min(at_least, each.least[i]);
        at_most = std::max(at_most, each.most[i]);
      }
      amps_[i] = std::clamp(amps_[i], at_least, at_most);
      suspected_[i] = std::max(amps_[i], added.least[i]);
    }
  }

  /// At the start and after a silence it rests on too few samples, and so only rises.
  bool settled(time_point now) const noexcept { return now >= settled_at_; }

  const phase_amps& amps() const noexcept { return amps_; }

  /// A rise that is not believed yet still forbids raising a wallbox.
  const phase_amps& suspected_amps() const noexcept { return suspected_; }

 private:
  struct sample {
    time_point time;
    phase_amps least{};
    phase_amps most{};
  };

  /// One a second at most.
  std::deque<sample> samples_;
  phase_amps amps_{};
  phase_amps suspected_{};
  time_point settled_at_ = never;
};

}  // namespace comodbus::detail
