#pragma once

#include <comodbus/devices/catalog.hpp>
#include <comodbus/registers/dynamic.hpp>
#include <span>
#include <string>

#include "commands.hpp"
#include "output.hpp"

namespace cli {

using words_view = std::span<const std::uint16_t>;

inline const mb::devices::device_info& device_of(const arguments& given) {
  return *mb::devices::find_device(given.device);
}

inline bool is_wallbox(const arguments& given) {
  return device_of(given).kind == mb::devices::device_kind::wallbox;
}

inline mb::map_view map_of(const arguments& given, std::uint8_t unit) {
  const auto* found = device_of(given).find_map(unit, given.stated_order());
  if (found == nullptr)
    throw std::invalid_argument{given.device + " has no registers for this --unit and --order"};
  return found->map;
}

/// One value as --type and --order describe it. A string is `text_registers` long.
inline mb::field_info field_of(const arguments& given, std::size_t text_registers) {
  using mb::encoding;
  mb::field_info info{.table = given.table, .order = given.stated_order()};
  if (mb::holds_bits(given.table)) {
    if (given.type != "u16") throw std::invalid_argument{"--type is for registers, not bits"};
    info.encoding = encoding::boolean;
  } else if (given.type == "string") {
    if (text_registers > mb::limits::read_registers) {
      throw std::invalid_argument{std::string{mb::describe(mb::errc::invalid_quantity)}};
    }
    info.encoding = encoding::text;
    info.count = static_cast<std::uint16_t>(text_registers);
  } else {
    const char kind = given.type[0];
    info.encoding = kind == 'f'   ? encoding::floating_point
                    : kind == 'i' ? encoding::signed_integer
                                  : encoding::unsigned_integer;
    info.count = static_cast<std::uint16_t>(std::stoi(given.type.substr(1)) / 16);
  }
  return info;
}

inline json number_to_json(const mb::field_info& info, mb::number number) {
  if (info.encoding != mb::encoding::floating_point && info.scale.is_one()) {
    if (const auto whole = number.to<std::int64_t>()) return *whole;
    if (const auto whole = number.to<std::uint64_t>()) return *whole;
  }
  const auto real = number.to<double>();
  return real ? json(*real) : json();
}

/// Null for "no value" and for what cannot be decoded.
inline json value_of(const mb::field_info& info, words_view raw) {
  using enum mb::value_kind;
  json list = json::array();
  if (info.is_array()) {
    for (std::size_t i = 0; i < info.elements; ++i) {
      list.push_back(value_of(info.element(i), raw.subspan(i * info.width(), info.width())));
    }
    return list;
  }
  const auto value = mb::decode_value(info, raw);
  if (!value || value->kind == none) return {};
  if (value->kind == flags) {
    for (std::size_t bit = 0; bit < 16 * raw.size(); ++bit) {
      const auto name = info.name_of(static_cast<std::int64_t>(bit));
      if (value->flags.test(bit))
        list.push_back(name.empty() ? "bit " + std::to_string(bit) : std::string{name});
    }
    return list;
  }
  const bool is_number = value->kind == number || value->kind == boolean ||
                         (value->kind == enumerator && value->text.view().empty());
  return is_number ? number_to_json(info, value->number) : json(value->text.view());
}

inline json describe(const mb::field_info& info) {
  return {{"name", info.name},   {"table", to_string(info.table)},   {"address", info.address},
          {"count", info.count}, {"access", to_string(info.access)}, {"unit", info.unit}};
}

inline std::string with_unit(const json& value, std::string_view unit) {
  return for_people(value) + (value.is_null() || unit.empty() ? "" : " " + std::string{unit});
}

}  // namespace cli
