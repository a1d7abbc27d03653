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
  /// An empty name leaves that total out.
  reading_fields(map_view map, std::string_view energy, std::string_view power = "power") {
    const std::array<std::string_view, 11> names{
        "current_l1", "current_l2", "current_l3", "voltage_l1", "voltage_l2", "voltage_l3",
        power,        energy,       "power_l1",   "power_l2",   "power_l3"};
    for (std::size_t i = 0; i < names.size(); ++i)
      fields_[i] = names[i].empty() ? nullptr : map.find(names[i]);
  }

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
  std::array<const field_info*, 11> fields_{};
};

}  // namespace comodbus::detail
