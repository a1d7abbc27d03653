#pragma once

#include <cmath>
#include <optional>

namespace comodbus {

/// The currents that a wallbox can be set to, besides 0.
struct current_limits {
  double min_amps = 6;
  /// This cautious default stands if a wallbox does not tell.
  double max_amps = 16;
  double step_amps = 1;

  /// Rounded down to a step. Empty for NaN, and for anything but 0 outside the limits.
  std::optional<double> fit(double amps) const noexcept {
    if (amps == 0) return 0.0;
    if (!(amps >= min_amps && amps <= max_amps)) return std::nullopt;
    // The allowance is for decimals such as 8.2, which a double holds slightly low.
    const double steps_per_amp = std::round(1 / step_amps);
    return std::floor(amps * steps_per_amp + 1e-9) / steps_per_amp;
  }
};

}  // namespace comodbus
