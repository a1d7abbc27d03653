#pragma once

#include <cmath>
#include <comodbus/charging/site_types.hpp>

#include "output.hpp"

namespace cli {

inline json rounded(double amps) { return std::round(amps * 10) / 10 + 0.0; }

inline json rounded(const mb::phase_amps& amps) {
  return json::array({rounded(amps[0]), rounded(amps[1]), rounded(amps[2])});
}

inline json site_to_json(const mb::site_status& seen) {
  const auto or_null = [](std::error_code error) { return error ? json(error.message()) : json(); };
  json chargers = json::array();
  for (const auto& each : seen.chargers) {
    chargers.push_back({{"name", each.name},
                        {"state", to_string(each.state)},
                        {"granted_amps", rounded(each.granted_amps)},
                        {"drawn_amps", rounded(each.drawn_amps)},
                        {"counted_amps", rounded(each.counted_amps)},
                        {"error", or_null(each.error)}});
  }
  return {{"chargers", chargers},
          {"drawn_amps", rounded(seen.drawn_amps)},
          {"counted_amps", rounded(seen.counted_amps)},
          {"budget_amps", rounded(seen.budget_amps)},
          {"grid_amps", seen.grid_amps ? rounded(*seen.grid_amps) : json()},
          {"meter_error", or_null(seen.meter_error)},
          {"warnings", seen.warnings}};
}

/// Takes what `site_to_json` gives.
inline void print_site(const json& site) {
  std::vector<row> rows{{"charger", "state", "granted", "L1", "L2", "L3", ""}};
  const auto add = [&](row cells, const json& amps, const json& remark) {
    for (std::size_t i = 0; i < 3; ++i)
      cells.push_back(amps.is_null() ? "-" : for_people(amps[i]) + " A");
    cells.push_back(remark.is_null() ? "" : for_people(remark));
    rows.push_back(std::move(cells));
  };
  for (const auto& each : site["chargers"]) {
    add({for_people(each["name"]), each["state"], for_people(each["granted_amps"]) + " A"},
        each["drawn_amps"], each["error"]);
  }
  add({"site", "drawn", ""}, site["drawn_amps"], {});
  add({"", "counted", ""}, site["counted_amps"], {});
  add({"", "budget", ""}, site["budget_amps"], {});
  if (!site["grid_amps"].is_null() || !site["meter_error"].is_null())
    add({"", "grid", ""}, site["grid_amps"], site["meter_error"]);
  print_table(rows);
  for (const auto& warning : site["warnings"])
    std::cout << "warning: " << for_people(warning) << std::endl;
}

}  // namespace cli
