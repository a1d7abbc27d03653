#pragma once

#include <cstdint>

#include <comodbus/devices/energy_control.hpp>
#include <comodbus/registers/map.hpp>

/// The Heidelberg Wallbox Energy Control. Most of its registers are in energy_control.hpp.
namespace comodbus::devices::heidelberg {

using namespace energy_control;

enum class standby_mode : std::uint16_t { enabled = 0, disabled = 4 };

constexpr auto enum_names(standby_mode /*tag*/) {
  return name_list({{standby_mode::enabled, "enabled"}, {standby_mode::disabled, "disabled"}});
}

inline constexpr input<14, std::uint16_t, since<1, 0, 4>> power{"power", "VA"};

/// In standby the wallbox answers nothing until a car is plugged in.
inline constexpr holding<258, standby_mode, one_of<0, 4>, since<1, 0, 4>, readable_since<1, 0, 8>>
    standby{"standby"};

inline constexpr register_map map{shared_map, power, standby};

}  // namespace comodbus::devices::heidelberg
