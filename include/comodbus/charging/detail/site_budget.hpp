#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <system_error>

#include <comodbus/charging/allocator.hpp>
#include <comodbus/charging/detail/household.hpp>
#include <comodbus/charging/site_types.hpp>

namespace comodbus::detail {

/// Turns the limit, the mode and the grid meter's readings into what the wallboxes may share.
class site_budget {
 public:
  static constexpr std::chrono::seconds meter_patience{10};

  site_options options;
  std::optional<grid_meter_options> meter;
  std::error_code meter_error;

  void measured(const phase_amps& grid, const phase_amps& chargers, time_point now) {
    household_.add(grid, chargers, options.limit_amps, now);
    grid_ = grid;
    valid_until_ = now + meter_patience;
  }

  std::optional<phase_amps> grid(time_point now) const noexcept {
    return now < valid_until_ ? std::optional{grid_} : std::nullopt;
  }

  /// What is safe when nobody watches the household.
  phase_amps unattended() const noexcept {
    phase_amps amps = options.limit_amps;
    for (std::size_t i = 0; meter && i < amps.size(); ++i)
      amps[i] = std::min(amps[i], meter->fallback_amps[i]);
    return amps;
  }

  phase_amps available(time_point now) const noexcept { return left_by(household_.amps(), now); }
  phase_amps for_raising(time_point now) const noexcept {
    return left_by(household_.suspected_amps(), now);
  }

  /// `needed` is what keeps the charging cars at their minimum, summed over the phases.
  current_budget to_share(double needed, time_point now) noexcept {
    current_budget budget{available(now)};
    const auto& house = household_.amps();
    const double surplus = grid(now) ? -(house[0] + house[1] + house[2]) : 0;
    const bool falls_short = options.mode == site_mode::surplus && needed > std::max(surplus, 0.0);
    short_since_ = falls_short ? std::min(short_since_, now) : never;
    if (options.mode != site_mode::surplus) return budget;
    budget.total_amps = falls_short && now - short_since_ < options.stop_delay ? needed : surplus;
    budget.start_margin_amps = options.start_margin_watts / nominal_volts;
    return budget;
  }

 private:
  /// Export adds nothing: the sun can go in faster than a car follows.
  phase_amps left_by(const phase_amps& house, time_point now) const noexcept {
    if (!grid(now)) return unattended();
    phase_amps amps = options.limit_amps;
    for (std::size_t i = 0; i < amps.size(); ++i) amps[i] -= std::clamp(house[i], 0.0, amps[i]);
    return amps;
  }

  household household_;
  phase_amps grid_{};
  time_point valid_until_ = time_point::min();
  time_point short_since_ = never;
};

}  // namespace comodbus::detail
