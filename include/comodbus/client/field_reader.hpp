#pragma once

#include <asio/awaitable.hpp>
#include <cstdint>
#include <map>
#include <optional>
#include <system_error>
#include <utility>
#include <vector>

#include <comodbus/client/remote_unit.hpp>
#include <comodbus/devices/device_info.hpp>
#include <comodbus/registers/dynamic.hpp>
#include <comodbus/registers/planner.hpp>

// Reading fields that are chosen at run time, from a device that may lack some of them.
namespace comodbus {

/// What `read_fields` found. Bits are kept as registers holding 0 or 1.
class field_values {
 public:
  /// Internal.
  template <class Values>
  void add(address_range range, const Values& values) {
    for (std::size_t i = 0; i < range.count; ++i)
      words_[{range.table, range.address + i}] = values[i];
  }

  /// Empty unless the whole field was read.
  std::vector<std::uint16_t> registers(const field_info& info) const {
    std::vector<std::uint16_t> own;
    for (std::size_t at = info.address; at < info.end(); ++at) {
      const auto found = words_.find({info.table, at});
      if (found == words_.end()) return {};
      own.push_back(found->second);
    }
    return own;
  }

  /// Of kind `none` if the field is absent, has no value or cannot be decoded.
  dynamic_value value(const field_info& info) const {
    return decode_value(info, registers(info)).value_or(dynamic_value{});
  }

  /// The same for a number, a bit or an enumerator.
  std::optional<double> number(const field_info& info) const {
    const auto found = value(info);
    return found.kind == value_kind::none ? std::nullopt : found.number.to<double>();
  }

 private:
  std::map<std::pair<table, std::size_t>, std::uint16_t> words_;
};

namespace detail {

/// Old firmware answers exception 1 for a register it lacks.
inline bool means_absent(std::error_code error) noexcept {
  return error == errc::illegal_function || error == errc::illegal_data_address;
}

inline asio::awaitable<std::error_code> read_into(field_values& found, remote_unit unit,
                                                  address_range range) {
  if (holds_bits(range.table)) {
    const auto bits =
        co_await unit.execute(queries::read_bits{range.table, range.address, range.count});
    if (bits) found.add(range, *bits);
    co_return bits.error();
  }
  const auto words =
      co_await unit.execute(queries::read_registers{range.table, range.address, range.count});
  if (words) found.add(range, *words);
  co_return words.error();
}

}  // namespace detail

/// Reads those of `wanted` that `variant` has, in the fewest requests. Where one gets exception 1
/// or 2 it goes field by field, and leaves out what is refused. The map must outlive the call.
inline asio::awaitable<result<field_values>> read_fields(remote_unit unit, map_view map,
                                                         std::vector<field_info> wanted,
                                                         device_variant variant = {}) {
  std::erase_if(wanted, [&](const field_info& info) {
    return !info.readable() || !variant.can_read(info.needs);
  });
  std::vector<address_range> plan;
  const auto planned = plan_reads(map, wanted, [&](address_range range) { plan.push_back(range); });
  if (!planned) co_return planned.error();
  field_values found;
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const address_range range = plan[i];
    const auto error = co_await detail::read_into(found, unit, range);
    if (!error) continue;
    if (!detail::means_absent(error)) co_return error;
    for (const auto& info : wanted) {
      const bool inside =
          info.table == range.table && info.address >= range.address && info.end() <= range.end();
      if (inside && info.addresses() != range) plan.push_back(info.addresses());
    }
  }
  co_return found;
}

/// Reads the version and features that decide which registers a device has. `device` must outlive
/// the call and the result, as the catalog's entries do.
inline asio::awaitable<result<device_variant>> detect_variant(remote_unit unit,
                                                              const devices::device_info& device) {
  device_variant variant;
  field_values found;
  if (device.gate) {
    const auto error = co_await detail::read_into(found, unit, device.gate->field.addresses());
    if (error && !detail::means_absent(error)) co_return error;
    variant.version =
        device.gate->parse(found.value(device.gate->field).text).value_or(latest_version);
  }
  for (const auto& probe : device.probes) {
    if (variant.version < probe.field.needs.read_version()) continue;
    const auto error = co_await detail::read_into(found, unit, probe.field.addresses());
    if (error && !detail::means_absent(error)) co_return error;
    if (probe.confirms(found.value(probe.field))) variant.features.push_back(probe.feature);
  }
  co_return variant;
}

}  // namespace comodbus
