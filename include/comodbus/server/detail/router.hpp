#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include <comodbus/protocol/handler.hpp>
#include <comodbus/protocol/unit_set.hpp>
#include <comodbus/server/server_options.hpp>
#include <comodbus/transport/detail/sharing.hpp>

namespace comodbus::detail {

/// One of the two is set.
struct route {
  unit_set units;
  std::shared_ptr<handler> plain;
  async_handler coroutine;
};

/// Which handler serves which unit ids. Each id has one at most.
class router {
 public:
  using route_ptr = std::shared_ptr<route>;

  /// Takes the ids over from earlier routes.
  void add(route added) {
    units_.insert(added.units);
    for (const auto& each : routes_) {
      each->units.erase(added.units);
      if (added.plain && each->plain == added.plain) {
        added.units.insert(std::exchange(each->units, {}));
      }
    }
    std::erase_if(routes_, [](const route_ptr& each) { return each->units.empty(); });
    routes_.push_back(share_new<route>(std::move(added)));
  }

  route_ptr find(std::uint8_t unit) const noexcept {
    const auto found = std::find_if(routes_.begin(), routes_.end(), [&](const route_ptr& each) {
      return each->units.contains(unit);
    });
    return found == routes_.end() ? nullptr : *found;
  }

  const std::vector<route_ptr>& routes() const noexcept { return routes_; }
  const unit_set& units() const noexcept { return units_; }

  /// Every plain handler on a line sees what happens on it.
  void count_received(const frame& piece) const noexcept {
    for (const auto& each : routes_) {
      if (each->plain) each->plain->diagnostics().count_received(piece);
    }
  }

 private:
  std::vector<route_ptr> routes_;
  unit_set units_;
};

}  // namespace comodbus::detail
