#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

#include <comodbus/core/result.hpp>
#include <comodbus/registers/field_info.hpp>
#include <comodbus/registers/map_view.hpp>

namespace comodbus {
namespace detail {

/// Knows what else a device must have, given that it has the wanted fields.
class bridge_judge {
 public:
  constexpr bridge_judge(map_view map, std::span<const field_info> wanted) noexcept
      : map_{map}, wanted_{wanted} {
    for (const auto& info : wanted) version_ = std::max(version_, info.needs.read_version());
  }

  constexpr bool can_cross(table kind, std::size_t from, std::size_t to) const noexcept {
    const auto listed = map_.fields();
    while (from < to) {
      if (const std::size_t index = index_at(listed, kind, from); index < listed.size()) {
        if (!listed[index].readable() || !is_implied(listed[index].needs)) return false;
        from = listed[index].end();
      } else if (!is_in_gap(kind, from++)) {
        return false;
      }
    }
    return true;
  }

 private:
  constexpr bool is_implied(const requirement& needed) const noexcept {
    if (needed.read_version() > version_) return false;
    if (needed.feature.empty()) return true;
    for (const auto& info : wanted_) {
      if (info.needs.feature == needed.feature) return true;
    }
    return false;
  }

  constexpr bool is_in_gap(table kind, std::size_t address) const noexcept {
    for (const auto& gap : map_.rules().gaps) {
      if (covers(gap.addresses, kind, address) && is_implied(gap.needs)) return true;
    }
    return false;
  }

  map_view map_;
  std::span<const field_info> wanted_;
  version version_;
};

}  // namespace detail

/// Sorts `wanted` and calls `on_request(address_range)` for each of the fewest reads that cover it.
///
/// No read cuts a value or passes the map's cap; only an array longer than the cap is split,
/// between elements. A read crosses only readable fields and gaps of the map, and among those only
/// what needs no later version and no other feature than the wanted fields do.
///
/// Fails before the first call: as `check_field` does, with `not_readable` for a field that
/// cannot be read, and with `invalid_quantity` for a value longer than the cap.
template <std::invocable<address_range> OnRequest>
constexpr result<void, errc> plan_reads(map_view map, std::span<field_info> wanted,
                                        OnRequest on_request) {
  for (const auto& info : wanted) {
    if (const errc failure = check_field(info); failure != errc::ok) return failure;
    if (!info.readable()) return errc::not_readable;
  }
  if (!detail::fits_cap(wanted, map.rules())) return errc::invalid_quantity;
  detail::sort_fields(wanted);

  // Stretching each read as far as it will go never makes a later one necessary.
  const detail::bridge_judge judge{map, wanted};
  address_range open;
  for (const auto& info : wanted) {
    const std::size_t unit = detail::read_unit(info, map.rules());
    for (std::size_t from = info.address; from < info.end(); from += unit) {
      const bool joins = open.count != 0 && open.table == info.table && from >= open.address &&
                         from + unit - open.address <= map.rules().cap(info.table) &&
                         judge.can_cross(info.table, open.end(), from);
      if (!joins) {
        if (open.count != 0) on_request(open);
        open = {info.table, static_cast<std::uint16_t>(from), 0};
      }
      open.count = static_cast<std::uint16_t>(std::max(open.end(), from + unit) - open.address);
    }
  }
  if (open.count != 0) on_request(open);
  return {};
}

}  // namespace comodbus
