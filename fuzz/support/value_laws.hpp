#pragma once

// What must hold of any field's value, whether the field is made up or a real device's.

#include <cmath>
#include <comodbus/registers/dynamic.hpp>
#include <comodbus/registers/map.hpp>

#include "reference.hpp"

namespace fuzz {

/// Wire bytes with the most significant first, by the definitions of the orders' names.
inline bytes in_abcd(bytes wire, mb::byte_order order) {
  using enum mb::byte_order;
  const auto reverse_each = [&](std::ptrdiff_t size) {
    for (auto at = wire.begin(); wire.end() - at >= size; at += size) std::reverse(at, at + size);
  };
  if (order == cdab || order == dcba) std::reverse(wire.begin(), wire.end());
  if (order == cdab || order == badc) reverse_each(2);
  if (order == dcba_pairs) reverse_each(4);
  return wire;
}

inline bool same_number(mb::number a, mb::number b) {
  if (std::isnan(a.to_double())) return std::isnan(b.to_double());
  return a.to_double() == b.to_double() && a.to<std::int64_t>() == b.to<std::int64_t>() &&
         a.to<std::uint64_t>() == b.to<std::uint64_t>();
}

inline bool same_value(const mb::dynamic_value& a, const mb::dynamic_value& b) {
  return a.kind == b.kind && same_number(a.number, b.number) && a.flags == b.flags &&
         a.text == b.text;
}

/// The unscaled number in a numeric field's bytes. A `long double` holds 64 bits exactly.
inline std::optional<long double> raw_number(const mb::field_info& info, const bytes& wire) {
  const bytes ordered = in_abcd(wire, info.order);
  const std::uint64_t bits = input{ordered}.integer(ordered.size());
  if (info.encoding == mb::encoding::floating_point) {
    if (wire.size() == 8) return std::bit_cast<double>(bits);
    return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  }
  long double value = 0;
  for (const auto byte : ordered) {
    const int tens = byte / 16;
    if (info.encoding == mb::encoding::bcd && (tens > 9 || byte % 16 > 9)) return std::nullopt;
    value = info.encoding == mb::encoding::bcd ? value * 100 + (tens * 10 + byte % 16)
                                               : value * 256 + byte;
  }
  const bool negative = info.encoding == mb::encoding::signed_integer && ordered[0] >= 0x80;
  return negative ? value - std::pow(256.0L, wire.size()) : value;
}

inline bool is_allowed(const mb::field_info& info, long double raw) {
  const auto includes = [&](mb::interval allowed) {
    return raw >= static_cast<long double>(allowed.min) &&
           raw <= static_cast<long double>(allowed.max);
  };
  return std::isfinite(raw) &&
         (info.range.empty() || std::any_of(info.range.begin(), info.range.end(), includes));
}

inline bool is_absent(const mb::field_info& info, const bytes& wire) {
  const auto all_ones = bytes(wire.size(), 0xFF);
  if (info.marker == mb::marker::none) return false;
  if (info.marker == mb::marker::all_ones) return wire == all_ones;
  const auto raw = raw_number(info, wire);
  if (info.marker == mb::marker::any_nan) return std::isnan(*raw);
  if (info.marker == mb::marker::out_of_range) return !raw || !is_allowed(info, *raw);
  bytes marker = all_ones;
  if (info.marker == mb::marker::exact) {
    auto bits = static_cast<std::uint64_t>(info.marker_value);
    for (std::size_t i = marker.size(); i-- > 0; bits >>= 8) marker[i] = bits & 0xFF;
  } else if (info.encoding == mb::encoding::signed_integer) {
    marker[0] = 0x7F;
  }
  return in_abcd(wire, info.order) == marker;
}

inline void check_number(const mb::field_info& info, const bytes& wire, mb::number value) {
  const long double raw = raw_number(info, wire).value();
  const bool is_float = info.encoding == mb::encoding::floating_point;
  double expected = static_cast<double>(raw);
  if (!info.scale.is_one()) {
    expected = expected * info.scale.numerator / info.scale.denominator;
  } else if (is_float && wire.size() == 4) {
    value = static_cast<float>(value.to_double());
  }
  expect(same_number(value.to_double(), expected), "a number is what its bytes spell");

  // A scale goes through a double, which keeps 32 bits and not 64.
  if (!info.scale.is_one() && (is_float || wire.size() == 8)) return;
  const auto again = mb::encode_value(info, value);
  expect(again.has_value() == is_allowed(info, raw), "a number encodes if its range allows it");
  expect(!again || wire_of(*again) == wire, "a number encodes to the bytes it came from");
}

inline std::string as_text(const mb::field_info& info, const mb::dynamic_value& value) {
  if (value.kind == mb::value_kind::boolean) return value.number.to<int>() == 1 ? "true" : "false";
  std::string text{value.text.view()};
  value.flags.for_each([&](std::size_t bit) {
    const auto name = info.name_of(static_cast<std::int64_t>(bit));
    text += (text.empty() ? "" : ",") + (name.empty() ? std::to_string(bit) : std::string{name});
  });
  return text;
}

/// `info` is a sound field of one value.
inline void check_decoding(const mb::field_info& info, const bytes& wire) {
  const auto value = mb::decode_value(info, mb::registers_view{wire});
  const bool numeric = info.encoding <= mb::encoding::bcd;
  const bool custom = info.encoding == mb::encoding::custom;
  const bool absent = is_absent(info, wire);
  expect((value && value->kind == mb::value_kind::none) == absent, "only a marker is no value");
  expect(custom || value.has_value() == (absent || !numeric || raw_number(info, wire)),
         "only a bad BCD digit cannot be decoded");
  if (absent || !value) return;
  if (numeric) check_number(info, wire, value->number);
  if (numeric && value->text.empty()) return;

  const auto again = mb::encode_value(info, as_text(info, *value));
  const bool exact = info.encoding == mb::encoding::flags || info.encoding == mb::encoding::bytes;
  expect(!exact || (again && wire_of(*again) == wire), "flags and bytes encode to their bytes");
  expect(!again || same_value(*mb::decode_value(info, *again), *value),
         "a value written as text reads back the same");
  if (info.encoding != mb::encoding::flags) return;
  const bytes ordered = in_abcd(wire, info.order);
  for (std::size_t bit = 0; bit < 8 * wire.size(); bit += 7) {
    expect(value->flags.test(bit) == (ordered[wire.size() - 1 - bit / 8] >> bit % 8 & 1),
           "flag 0 is the least significant bit");
  }
}

/// A number or a text from a user.
inline void check_encoding(const mb::field_info& info, input& in) {
  const std::size_t form = in.below(4);
  const std::uint64_t bits = form == 3 ? 0 : in.integer();
  const mb::number given = form == 0   ? mb::number{bits}
                           : form == 1 ? mb::number{static_cast<std::int64_t>(bits)}
                                       : mb::number{std::bit_cast<double>(bits)};
  const auto stored =
      form == 3 ? mb::encode_value(info, text_of(in.chunk())) : mb::encode_value(info, given);
  expect(stored || stored.error() == mb::errc::value_out_of_range, "a refusal names its cause");
  if (!stored) return;
  const bytes wire = wire_of(*stored);
  const auto value = mb::decode_value(info, *stored);
  expect(value && value->kind != mb::value_kind::none, "what was accepted reads as a value");
  if (info.encoding > mb::encoding::bcd) return;
  const long double raw = raw_number(info, wire).value();
  expect(is_allowed(info, raw), "nothing outside the range is ever encoded");
  if (form == 3) return;
  const long double wanted =
      static_cast<long double>(given.to_double()) * info.scale.denominator / info.scale.numerator;
  const bool is_float = info.encoding == mb::encoding::floating_point;
  const long double slack = is_float
                                ? std::abs(wanted) * 0x1p-23L + 0x1p-149L
                                : std::abs(wanted) * 0x1p-51L + (info.scale.is_one() ? 0 : 0.5L);
  expect(std::abs(raw - wanted) <= slack, "a number is rounded to the nearest step");
}

// A typed value as the dynamic one that it must equal.

template <class T>
void erase_type(const T& value, mb::dynamic_value& out) {
  out.kind = mb::value_kind::number;
  if constexpr (std::is_enum_v<T>) {
    out.number = static_cast<std::underlying_type_t<T>>(value);
  } else if constexpr (std::is_arithmetic_v<T>) {
    out.number = +value;
  } else if constexpr (requires { value.bits(); }) {
    out.flags = value.bits();
  } else if constexpr (requires { value.view(); }) {
    out.text.append(value.view());
  } else if constexpr (std::convertible_to<const T&, bytes_view>) {
    for (const auto byte : value) out.text.append_digits(byte, 2, 16);
  }
}

template <class T>
void erase_type(const std::optional<T>& value, mb::dynamic_value& out) {
  if (value) erase_type(*value, out);
}

/// A descriptor's compiled code, behind plain functions to keep the checks out of the templates.
struct typed_codec {
  mb::field_info info;
  /// Decodes into `elements`, then encodes into `again` if the type can be encoded.
  mb::errc (*run)(bytes_view wire, std::span<mb::dynamic_value> elements, bytes& again);
};

template <class Format>
mb::errc run_typed(bytes_view wire, std::span<mb::dynamic_value> elements, bytes& again) {
  typename Format::value_type value{};
  if (const auto failure = Format::decode(wire, value); failure != mb::errc::ok) return failure;
  if constexpr (Format::length == 0) {
    erase_type(value, elements[0]);
  } else {
    for (std::size_t i = 0; i < Format::length; ++i) erase_type(value[i], elements[i]);
  }
  if constexpr (Format::template accepts<typename Format::value_type>()) {
    if (Format::encode(value, again, mb::detail::absence::allowed) == mb::errc::ok) {
      return mb::errc::ok;
    }
  }
  again.clear();
  return mb::errc::ok;
}

template <class Part>
void list_codecs(const Part* /*part*/, std::vector<typed_codec>& to) {
  if constexpr (mb::field<Part>)
    to.push_back({Part::format::info, run_typed<typename Part::format>});
}

template <class... Parts>
void list_codecs(const mb::register_map<Parts...>* /*map*/, std::vector<typed_codec>& to) {
  static_cast<void>(
      std::initializer_list<int>{(list_codecs(static_cast<const Parts*>(nullptr), to), 0)...});
}

inline void check_typed_element(const mb::field_info& info, const bytes& wire,
                                const mb::dynamic_value& typed, const bytes& again) {
  const auto value = *mb::decode_value(info, mb::registers_view{wire});
  const bool absent = value.kind == mb::value_kind::none;
  expect(absent == (typed.kind == mb::value_kind::none), "typed and dynamic agree on no value");
  if (!absent && info.encoding != mb::encoding::custom) {
    const bool narrow =
        info.encoding == mb::encoding::floating_point && wire.size() == 4 && info.scale.is_one();
    const auto number = narrow ? static_cast<float>(value.number.to_double()) : value.number;
    expect(same_number(typed.number, number) && typed.flags == value.flags &&
               (value.kind == mb::value_kind::enumerator || typed.text == value.text),
           "the typed value is the dynamic one");
  }
  const bool lossy = !info.scale.is_one() && wire.size() == 8;
  if (again.empty() || lossy) return;
  expect(same_value(*mb::decode_value(info, mb::registers_view{again}), value),
         "a typed value encodes to what reads back the same");
}

inline void check_typed(const typed_codec& codec, input& in) {
  const auto& info = codec.info;
  const bytes wire = in.exactly(2 * std::size_t{info.count});
  std::vector<mb::dynamic_value> typed(info.count / info.width());
  bytes again(wire.size());
  const bool decoded = codec.run(wire, typed, again) == mb::errc::ok;
  bool all_decode = true;
  for (std::size_t i = 0; i < typed.size(); ++i) {
    const auto part = [&](bytes_view all) {
      return all.empty() ? bytes{} : copy_of(all.subspan(2 * i * info.width(), 2 * info.width()));
    };
    const auto one = info.element(i);
    const bytes own = part(wire);
    if (i == 0 || i + 1 == typed.size()) check_decoding(one, own);
    all_decode = all_decode && mb::decode_value(one, mb::registers_view{own});
    if (decoded && all_decode) check_typed_element(one, own, typed[i], part(again));
  }
  expect(decoded == all_decode, "typed and dynamic decoding fail alike");
  check_encoding(info.element(0), in);
}

}  // namespace fuzz
