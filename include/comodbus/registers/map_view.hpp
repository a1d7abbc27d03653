#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include <comodbus/core/result.hpp>
#include <comodbus/protocol/pdu.hpp>
#include <comodbus/registers/field_info.hpp>

namespace comodbus {

/// Addresses among which a device answers for those that its map does not list.
struct gap_info {
  address_range addresses{};
  requirement needs{};
};

/// What a device allows in one read.
struct read_rules {
  std::uint16_t max_registers = limits::read_registers;
  std::uint16_t max_bits = limits::read_bits;
  std::span<const gap_info> gaps{};

  constexpr std::size_t cap(table kind) const noexcept {
    return holds_bits(kind) ? max_bits : max_registers;
  }
};

namespace detail {

constexpr bool covers(address_range outer, table kind, std::size_t address) noexcept {
  return outer.table == kind && address >= outer.address && address < outer.end();
}

/// By table, then by address, the longer first.
constexpr bool comes_before(const field_info& a, const field_info& b) noexcept {
  if (a.table != b.table) return a.table < b.table;
  return a.address != b.address ? a.address < b.address : a.count > b.count;
}

// A template, so that only programs with a map pay for compiling the sort.
template <class Info>
constexpr void sort_fields(std::span<Info> fields) {
  if (std::is_sorted(fields.begin(), fields.end(), comes_before)) return;
  std::sort(fields.begin(), fields.end(), comes_before);
}

constexpr bool any_overlap(std::span<const field_info> sorted) noexcept {
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    if (covers(sorted[i - 1].addresses(), sorted[i].table, sorted[i].address)) return true;
  }
  return false;
}

/// Which field includes an address, or the size if none does. An index, because under UBSan GCC
/// cannot compare a pointer with null at compile time.
constexpr std::size_t index_at(std::span<const field_info> sorted, table kind,
                               std::size_t address) noexcept {
  const auto found = std::partition_point(sorted.begin(), sorted.end(), [&](const auto& info) {
    return info.table != kind ? info.table < kind : info.end() <= address;
  });
  const bool hit = found != sorted.end() && covers(found->addresses(), kind, address);
  return hit ? static_cast<std::size_t>(found - sorted.begin()) : sorted.size();
}

/// What may not be cut when the field is read: all of it, unless it is an array over the cap.
constexpr std::size_t read_unit(const field_info& info, const read_rules& rules) noexcept {
  return info.count > rules.cap(info.table) ? info.width() : info.count;
}

constexpr bool fits_cap(std::span<const field_info> fields, const read_rules& rules) noexcept {
  for (const auto& info : fields) {
    if (info.readable() && info.width() > rules.cap(info.table)) return false;
  }
  return true;
}

struct checked_map_t {
  explicit checked_map_t() = default;
};

}  // namespace detail

/// Any map, without its type. It borrows the fields, which are sorted by table and address and do
/// not overlap. A `register_map` converts to one.
class map_view {
 public:
  /// No fields, and the limits of the protocol.
  constexpr map_view() = default;
  constexpr map_view(detail::checked_map_t /*proof*/, std::span<const field_info> fields,
                     read_rules rules) noexcept
      : fields_{fields}, rules_{rules} {}

  constexpr std::span<const field_info> fields() const noexcept { return fields_; }
  constexpr const read_rules& rules() const noexcept { return rules_; }

  /// The field that includes an address, or null.
  constexpr const field_info* find(table kind, std::size_t address) const noexcept {
    const std::size_t index = detail::index_at(fields_, kind, address);
    return index < fields_.size() ? &fields_[index] : nullptr;
  }

  /// The first field of that name, or null.
  constexpr const field_info* find(std::string_view name) const noexcept {
    for (const auto& info : fields_) {
      if (info.name == name) return &info;
    }
    return nullptr;
  }

 private:
  std::span<const field_info> fields_;
  read_rules rules_;
};

/// Makes a map at run time: sorts `fields`, and borrows them and the gaps. Fails as `check_field`
/// does, with `invalid_address_range` if two fields overlap, and with `invalid_quantity` for an
/// impossible cap or a value longer than the cap. A failure may leave the fields sorted.
template <class Fields>
  requires std::convertible_to<Fields&, std::span<field_info>>
constexpr result<map_view, errc> make_map(Fields& fields, read_rules rules = {}) {
  const std::span all{fields};
  for (const auto& info : all) {
    if (const errc failure = check_field(info); failure != errc::ok) return failure;
  }
  for (const auto kind : {table::coil, table::holding}) {
    const errc failure = detail::check_range(0, rules.cap(kind), detail::read_limit(kind));
    if (failure != errc::ok) return failure;
  }
  if (!detail::fits_cap(all, rules)) return errc::invalid_quantity;
  detail::sort_fields<field_info>(all);
  if (detail::any_overlap(all)) return errc::invalid_address_range;
  return map_view{detail::checked_map_t{}, all, rules};
}

}  // namespace comodbus
