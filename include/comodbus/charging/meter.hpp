#pragma once

#include <utility>
#include <vector>

#include <comodbus/charging/detail/reading_fields.hpp>

namespace comodbus {

/// Any meter with a map. `watt_hours` is the energy imported.
class meter {
 public:
  /// Borrows `map`, in which it looks for `current_l1` to `_l3`, `voltage_l1` to `_l3`, `power_l1`
  /// to
  /// `_l3`, `power` and `energy_import`. Units that start with kW are converted.
  meter(remote_unit unit, map_view map) : unit_{std::move(unit)}, map_{map} {}

  /// The meter must outlive the call. Fails with `errc::not_supported` if the device has no current
  /// register.
  asio::awaitable<result<readings>> read() const {
    return read(detail::reading_fields{map_, "energy_import"});
  }

  /// The same without the totals, which on most meters saves a request.
  asio::awaitable<result<readings>> read_phases() const {
    return read(detail::reading_fields{map_, "", ""});
  }

  const remote_unit& unit() const noexcept { return unit_; }

 private:
  asio::awaitable<result<readings>> read(detail::reading_fields fields) const {
    std::vector<field_info> wanted;
    fields.add_to(wanted);
    const auto found = co_await read_fields(unit_, map_, wanted);
    if (!found) co_return found.error();
    if (wanted.empty() || found->registers(wanted.front()).empty()) co_return errc::not_supported;
    co_return fields.from(*found);
  }

  remote_unit unit_;
  map_view map_;
};

}  // namespace comodbus
