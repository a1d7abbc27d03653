#pragma once

#include <memory>
#include <string_view>

#include <comodbus/charging/abb_terra.hpp>
#include <comodbus/charging/alfen.hpp>
#include <comodbus/charging/ebee.hpp>
#include <comodbus/charging/energy_control.hpp>
#include <comodbus/charging/meter.hpp>

namespace comodbus {

/// The driver for a name in `devices::catalog`; null if that is no wallbox. It does no I/O.
inline std::unique_ptr<wallbox> make_wallbox(std::string_view name, const remote_unit& unit,
                                             driver_options options = {}) {
  if (name == "abb-terra") return std::make_unique<abb_terra_wallbox>(unit);
  if (name == "alfen") return std::make_unique<alfen_wallbox>(unit, options);
  if (name == "amperfied") return std::make_unique<amperfied_wallbox>(unit);
  if (name == "ebee") return std::make_unique<ebee_wallbox>(unit);
  if (name == "ebee-phoenix") return std::make_unique<ebee_phoenix_wallbox>(unit, options);
  if (name == "ebee-tq") return std::make_unique<ebee_tq_wallbox>(unit);
  if (name == "heidelberg") return std::make_unique<heidelberg_wallbox>(unit);
  return nullptr;
}

/// Null if the name is no meter's.
inline std::unique_ptr<meter> make_meter(std::string_view name, const remote_unit& unit) {
  const auto* device = devices::find_device(name);
  if (device == nullptr || device->kind != devices::device_kind::meter) return nullptr;
  return std::make_unique<meter>(unit, device->maps[0].map);
}

}  // namespace comodbus
