#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <system_error>

#include <comodbus/charging/allocator.hpp>
#include <comodbus/charging/detail/household.hpp>
#include <comodbus/charging/site_types.hpp>
#include <comodbus/core/result.hpp>

namespace comodbus::detail {

/// Turns the limit, the mode and the grid meter's readings into what the wallboxes may share.
class site_budget {
 public:
  static constexpr std::chrono::seconds meter_patience{10};

  site_options options;
  std::optional<grid_meter_options> meter;
  std::error_code meter_error;

  /// Sets `meter_error`. Export beyond any limit that the site has had means a meter that is fitted
  /// backwards, whose lesser readings are then not believed either.
  std::optional<phase_amps> interpret(const result<readings>& seen, time_point now) {
    const auto amps = seen ? grid_amps(*seen, options.limit_amps) : std::nullopt;
    for (std::size_t i = 0; i < fuse_amps_.size(); ++i) {
      fuse_amps_[i] = std::max(fuse_amps_[i], options.limit_amps[i]);
      if (amps && fuse_amps_[i] > 0 && -(*amps)[i] > fuse_amps_[i] + 1)
        doubted_until_ = now + std::chrono::hours{1};
    }
    meter_error =
        seen && (!amps || now < doubted_until_) ? errc::implausible_reading : seen.error();
    if (now < doubted_until_) valid_until_ = time_point::min();
    return meter_error ? std::nullopt : amps;
  }

  void measured(const phase_amps& grid, const phase_amps& drawn, const phase_amps& expected,
                time_point now) {
    household_.add(grid, drawn, expected, options.limit_amps, now);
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
    auto amps = left_by(household_.suspected_amps(), now);
    for (std::size_t i = 0; !household_.settled(now) && i < amps.size(); ++i)
      amps[i] = std::min(amps[i], unattended()[i]);
    return amps;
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
  phase_amps fuse_amps_{};
  time_point doubted_until_ = time_point::min();
  time_point valid_until_ = time_point::min();
  time_point short_since_ = never;
};

}  // namespace comodbus::detail
