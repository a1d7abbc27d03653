#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/errc.hpp>
#include <comodbus/protocol/pdu.hpp>
#include <comodbus/registers/byte_order.hpp>
#include <comodbus/registers/dynamic_value.hpp>
#include <comodbus/registers/enum_names.hpp>
#include <comodbus/registers/version.hpp>

namespace comodbus {

enum class access_mode : std::uint8_t { none, read_only, write_only, read_write };

namespace detail {

constexpr bool allows_reading(access_mode mode) noexcept {
  return mode == access_mode::read_only || mode == access_mode::read_write;
}

constexpr bool allows_writing(access_mode mode) noexcept { return mode >= access_mode::write_only; }

}  // namespace detail

/// "r", "w", "rw" or "-".
constexpr std::string_view to_string(access_mode mode) noexcept {
  constexpr std::string_view names[] = {"-", "r", "w", "rw"};
  return names[static_cast<std::size_t>(mode)];
}

/// How a value is stored. An enum is an integer with names.
enum class encoding : std::uint8_t {
  unsigned_integer,
  signed_integer,
  floating_point,
  bcd,
  boolean,
  flags,
  text,
  bytes,
  custom,
};

/// What fills the room that a text leaves. Reading drops trailing blanks, and ends at the first
/// NUL; with leading padding it first skips blanks and NULs.
enum class padding : std::uint8_t { trailing_nuls, trailing_blanks, leading_blanks, leading_nuls };

/// The register contents by which a device says that it has no value.
enum class marker : std::uint8_t {
  none,
  all_ones,
  largest_positive,
  any_nan,
  out_of_range,  ///< Anything outside the field's stated range.
  exact,         ///< `field_info::marker_value`.
};

/// The value is the register's number times `numerator`, divided by `denominator`.
struct scale_factor {
  std::uint32_t numerator = 1;
  std::uint32_t denominator = 1;

  constexpr bool is_one() const noexcept { return numerator == denominator; }

  // Dividing rounds once, so 3 tenths is the double that "0.3" names.
  constexpr double apply(double raw) const noexcept { return raw * numerator / denominator; }
};

/// From `min` to `max` inclusive, in the register's own numbers: before any scale.
struct interval {
  std::int64_t min = 0;
  std::int64_t max = 0;
};

namespace detail {

/// A user's codec without its type. The bytes are in ABCD order.
struct erased_codec {
  errc (*decode)(bytes_view, dynamic_value&) = nullptr;
  errc (*encode)(const dynamic_value&, std::span<std::uint8_t>) = nullptr;
};

}  // namespace detail

/// Everything about a field, as plain data. A descriptor converts to one; it can also be filled
/// in at run time, and then borrows its strings, range and names.
struct field_info {
  std::string_view name{};
  std::string_view unit{};
  comodbus::table table = table::holding;
  std::uint16_t address = 0;
  std::uint16_t count = 1;     ///< Registers or bits, of all elements together.
  std::uint16_t elements = 0;  ///< The length of an array; 0 for a single value.
  access_mode access = access_mode::read_only;
  comodbus::encoding encoding = encoding::unsigned_integer;
  byte_order order = byte_order::abcd;
  comodbus::padding padding = padding::trailing_nuls;
  comodbus::marker marker = marker::none;
  bool always_write_multiple = false;  ///< Function 15 or 16 even for one coil or register.
  std::int64_t marker_value = 0;
  scale_factor scale{};
  std::span<const interval> range{};  ///< What may be written. Empty allows the whole type.
  std::span<const named_value> names{};
  requirement needs{};
  detail::erased_codec codec{};  ///< Internal.

  constexpr address_range addresses() const noexcept { return {table, address, count}; }
  constexpr std::size_t end() const noexcept { return addresses().end(); }
  constexpr bool readable() const noexcept { return detail::allows_reading(access); }
  constexpr bool writable() const noexcept { return detail::allows_writing(access); }
  constexpr bool is_array() const noexcept { return elements != 0; }

  /// The registers or bits of one value: of one element, in an array.
  constexpr std::size_t width() const noexcept {
    return is_array() ? std::size_t{count} / elements : count;
  }

  /// One element of an array as a field of its own; for a single value, 0 gives the field itself.
  constexpr field_info element(std::size_t index) const noexcept {
    detail::require(index * width() < count);
    field_info one = *this;
    one.address = static_cast<std::uint16_t>(address + index * width());
    one.count = static_cast<std::uint16_t>(width());
    one.elements = 0;
    return one;
  }

  constexpr function_code write_function() const noexcept {
    using enum function_code;
    const bool single = count == 1 && !always_write_multiple;
    if (holds_bits(table)) return single ? write_coil : write_coils;
    return single ? write_register : write_registers;
  }

  /// The name of an enumerator or of a flag's bit number; empty if it has none.
  constexpr std::string_view name_of(std::int64_t value) const noexcept {
    return detail::find_name(names, value);
  }
};

namespace detail {

constexpr bool is_numeric(encoding stored) noexcept { return stored <= encoding::bcd; }

/// Whether one value is a single number of up to 64 bits.
constexpr bool is_scalar(encoding stored) noexcept { return stored <= encoding::boolean; }

constexpr std::size_t read_limit(table kind) noexcept {
  return holds_bits(kind) ? limits::read_bits : limits::read_registers;
}

constexpr bool fits_table(const field_info& info) noexcept {
  const bool writable_table = info.table == table::coil || info.table == table::holding;
  return (writable_table || !info.writable()) &&
         (!holds_bits(info.table) || info.encoding == encoding::boolean);
}

constexpr bool width_fits(const field_info& info) noexcept {
  const std::size_t width = info.width();
  if (width == 0 || (info.is_array() && info.count % info.elements != 0)) return false;
  switch (info.encoding) {
    case encoding::boolean: return width == 1;
    case encoding::floating_point: return width == 2 || width == 4;
    case encoding::flags: return 16 * width <= flag_bits::capacity;
    default:
      if (is_numeric(info.encoding)) return width == 1 || width == 2 || width == 4;
      return width <= limits::read_registers;
  }
}

constexpr bool marker_fits(const field_info& info) noexcept {
  const bool is_float = info.encoding == encoding::floating_point;
  switch (info.marker) {
    case marker::none: return true;
    case marker::all_ones: return !holds_bits(info.table);
    case marker::any_nan: return is_float;
    case marker::out_of_range: return is_numeric(info.encoding) && !info.range.empty();
    default: break;
  }
  if (!is_numeric(info.encoding) || is_float) return false;
  if (info.marker != marker::exact || info.width() == 0 || info.width() >= 4) return true;
  const std::int64_t values = std::int64_t{1} << (16 * info.width());
  return info.marker_value >= -values / 2 && info.marker_value < values;
}

constexpr bool options_fit(const field_info& info) noexcept {
  const bool is_plain = info.scale.is_one() && info.range.empty();
  return info.scale.numerator != 0 && info.scale.denominator != 0 &&
         (is_numeric(info.encoding) || is_plain) && (info.names.empty() || info.scale.is_one()) &&
         (info.order != byte_order::dcba_pairs || info.width() % 2 == 0) && marker_fits(info);
}

}  // namespace detail

/// Checks a field that was filled in at run time: `invalid_address_range` if it runs past address
/// 65535, `invalid_option` if its members contradict each other.
constexpr errc check_field(const field_info& info) noexcept {
  if (info.end() > limits::addresses) return errc::invalid_address_range;
  const bool consistent =
      detail::fits_table(info) && detail::width_fits(info) && detail::options_fit(info);
  return consistent ? errc::ok : errc::invalid_option;
}

}  // namespace comodbus
