#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <comodbus/charging/readings.hpp>

namespace comodbus {

/// The IEC 61851 state.
enum class charge_state : std::uint8_t {
  unknown,
  unplugged,  ///< A
  plugged,    ///< B, or C while the wallbox withholds current.
  charging,   ///< C or D
  fault,      ///< E or F
};

constexpr std::string_view to_string(charge_state state) noexcept {
  constexpr std::string_view names[] = {"unknown", "unplugged", "plugged", "charging", "fault"};
  return names[static_cast<std::size_t>(state)];
}

enum class phase_count : std::uint8_t { one = 1, three = 3 };

struct wallbox_status : readings {
  charge_state state = charge_state::unknown;
  /// The current limit, as the wallbox reports it.
  std::optional<double> limit_amps;
  std::vector<std::string> faults;
};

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

/// What a wallbox is and can do. A call that it cannot do fails with `errc::not_supported`.
struct wallbox_info {
  /// The device's own text, or empty; escape it before showing it.
  std::string model;
  std::string serial_number;
  std::string firmware;
  current_limits limits;
  bool sets_current = false;
  bool sets_failsafe = false;
  bool switches_phases = false;
};

struct driver_options {
  /// For Alfen, which otherwise works it out, and Ebee's Phoenix set, which otherwise takes `abcd`.
  std::optional<byte_order> order;
};

}  // namespace comodbus
