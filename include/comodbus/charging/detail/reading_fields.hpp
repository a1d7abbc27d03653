#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include <comodbus/charging/readings.hpp>
#include <comodbus/client/field_reader.hpp>

namespace comodbus::detail {

/// What a field's number is worth in watts, watt-hours or seconds.
constexpr double base_units(const field_info& info) noexcept {
  if (info.unit.starts_with("kW")) return 1000;
  return info.unit == "ms" ? 0.001 : 1;
}

inline std::optional<double> measure(const field_values& found, const field_info* info) {
  const auto value = info != nullptr ? found.number(*info) : std::nullopt;
  return value ? std::optional{*value * base_units(*info)} : std::nullopt;
}

/// Every map gives its currents, voltages and power the same names.
class reading_fields {
 public:
  reading_fields(map_view map, std::string_view energy)
      : fields_{map.find("current_l1"), map.find("current_l2"), map.find("current_l3"),
                map.find("voltage_l1"), map.find("voltage_l2"), map.find("voltage_l3"),
                map.find("power"),      map.find(energy),       map.find("power_l1"),
                map.find("power_l2"),   map.find("power_l3")} {}

  void add_to(std::vector<field_info>& wanted) const {
    for (const auto* info : fields_) {
      if (info != nullptr) wanted.push_back(*info);
    }
  }

  readings from(const field_values& found) const {
    const auto at = [&](std::size_t index) { return measure(found, fields_[index]); };
    return {{at(0), at(1), at(2)}, {at(3), at(4), at(5)}, at(6), at(7), {at(8), at(9), at(10)}};
  }

 private:
  std::array<const field_info*, 11> fields_;
};

}  // namespace comodbus::detail
