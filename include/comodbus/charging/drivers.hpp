#pragma once

#include <memory>
#include <string_view>

#include <comodbus/charging/abb_terra.hpp>
#include <comodbus/charging/alfen.hpp>
#include <comodbus/charging/detail/device_names.hpp>
#include <comodbus/charging/ebee.hpp>
#include <comodbus/charging/energy_control.hpp>
#include <comodbus/charging/meter.hpp>

namespace comodbus {

/// The driver for a name in `devices::catalog`; any other throws `std::invalid_argument`. It does
/// no I/O.
inline std::unique_ptr<wallbox> make_wallbox(std::string_view name, const remote_unit& unit,
                                             driver_options options = {}) {
  detail::device_named(name, devices::device_kind::wallbox);
  if (name == "abb-terra") return std::make_unique<abb_terra_wallbox>(unit);
  if (name == "alfen") return std::make_unique<alfen_wallbox>(unit, options);
  if (name == "amperfied") return std::make_unique<amperfied_wallbox>(unit);
  if (name == "ebee") return std::make_unique<ebee_wallbox>(unit);
  if (name == "ebee-phoenix") return std::make_unique<ebee_phoenix_wallbox>(unit, options);
  if (name == "ebee-tq") return std::make_unique<ebee_tq_wallbox>(unit);
  return std::make_unique<heidelberg_wallbox>(unit);
}

/// The same for a meter.
inline std::unique_ptr<meter> make_meter(std::string_view name, const remote_unit& unit) {
  return std::make_unique<meter>(
      unit, detail::device_named(name, devices::device_kind::meter).maps[0].map);
}

}  // namespace comodbus
