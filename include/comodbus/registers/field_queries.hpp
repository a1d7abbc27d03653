#pragma once

// Queries on descriptors. `field` (field.hpp) is the concept for a descriptor and
// `register_map_type` (map.hpp) for a map; both also accept references. Only the types of maps and
// descriptors are used, so neither has to outlive the call or be a constant expression.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <type_traits>
#include <utility>

#include <comodbus/protocol/pdu.hpp>
#include <comodbus/protocol/queries.hpp>
#include <comodbus/protocol/values.hpp>
#include <comodbus/registers/field.hpp>
#include <comodbus/registers/map.hpp>
#include <comodbus/registers/planner.hpp>

namespace comodbus {
namespace detail {

struct no_map {
  static constexpr map_view layout{};
};

template <class Map, class... Fields>
inline constexpr auto planned_reads = [] {
  constexpr auto requests = [] {
    std::array<field_info, sizeof...(Fields)> wanted{Fields{}.info()...};
    static_vector<address_range, sum({Fields::format::count / Fields::format::width...})> found;
    const auto add = [&](address_range request) { found.push_back(request); };
    return plan_reads(Map::layout, wanted, add) ? found : decltype(found){};
  }();
  std::array<address_range, requests.size()> plan{};
  std::copy(requests.begin(), requests.end(), plan.begin());
  return plan;
}();

/// Decodes what `data`, the reply to `Request`, holds of a field.
template <address_range Request, class Field>
constexpr errc decode_from_reply([[maybe_unused]] bytes_view data,
                                 [[maybe_unused]] typename Field::value_type& value) {
  using format = typename Field::format;
  constexpr address_range own = Field::addresses;
  constexpr std::size_t from = std::max(own.address, Request.address);
  constexpr std::size_t to = std::max(from, std::min(own.end(), Request.end()));
  constexpr std::size_t first = (from - own.address + format::width - 1) / format::width;
  constexpr std::size_t last = (to - own.address) / format::width;

  if constexpr (own.table == Request.table && from < to && first < last) {
    constexpr std::size_t offset = own.address + first * format::width - Request.address;
    if constexpr (!holds_bits(own.table)) {
      return format::template decode<first, last - first>(data.subspan(2 * offset), value);
    } else if constexpr (const bits_view bits{data, Request.count}; format::length == 0) {
      value = bits[offset];
    } else {
      for (std::size_t i = first; i < last; ++i) value[i] = bits[offset + i - first];
    }
  }
  return errc::ok;
}

template <class... Fields>
struct read_value {
  using type = std::tuple<typename Fields::value_type...>;
};

template <class Field>
struct read_value<Field> {
  using type = typename Field::value_type;
};

template <auto Plan, class... Fields>
class read_query {
 public:
  using value_type = typename read_value<Fields...>::type;

  /// The reads, in the order they are sent.
  static constexpr auto requests = Plan;

  /// Gives the same request until its reply is decoded. A finished query starts over.
  constexpr errc encode(pdu& request) {
    if (finished()) answered_ = 0;
    const address_range next = requests[requests.size() == 1 ? 0 : answered_];
    start_pdu(request, read_function(next.table), next.address, next.count);
    return errc::ok;
  }

  constexpr errc decode(bytes_view reply, value_type& value) {
    const bytes_view data = reply.subspan(2);
    if constexpr (requests.size() == 1) {
      answered_ = 1;
      return decode_reply<0>(data, value, std::index_sequence_for<Fields...>{});
    } else {
      return decode_next(data, value, std::make_index_sequence<requests.size()>{});
    }
  }

  constexpr bool finished() const noexcept { return answered_ >= requests.size(); }

 private:
  template <std::size_t... Step>
  constexpr errc decode_next(bytes_view data, value_type& value,
                             std::index_sequence<Step...> /*steps*/) {
    errc failure = errc::ok;
    static_cast<void>(std::initializer_list<errc>{
        answered_ == Step
            ? failure = decode_reply<Step>(data, value, std::index_sequence_for<Fields...>{})
            : failure...});
    ++answered_;
    return failure;
  }

  template <std::size_t Step, std::size_t... Index>
  static constexpr errc decode_reply(bytes_view data, value_type& value,
                                     std::index_sequence<Index...> /*indices*/) {
    if constexpr (sizeof...(Fields) == 1) {
      return decode_from_reply<Plan[Step], Fields...>(data, value);
    } else {
      errc failure = errc::ok;
      static_cast<void>((... && ((failure = decode_from_reply<Plan[Step], Fields>(
                                      data, std::get<Index>(value))) == errc::ok)));
      return failure;
    }
  }

  std::uint32_t answered_ = 0;
};

template <class Map, class... Fields>
constexpr auto make_read() {
  constexpr bool readable = (... && Fields::format::info.readable());
  static_assert(readable, "comodbus: a write-only field cannot be read");
  constexpr bool fits =
      (... && (Fields::format::width <= Map::layout.rules().cap(Fields::addresses.table)));
  static_assert(!readable || fits, "comodbus: the value is too long for one request");
  if constexpr (readable && fits) {
    return read_query<planned_reads<Map, Fields...>, Fields...>{};
  } else {
    return read_query<std::array<address_range, 1>{}, Fields...>{};
  }
}

/// The request that writes `registers` to a field, a bit being a register that holds 0 or 1.
constexpr void encode_field_write(pdu& out, function_code function, std::size_t address,
                                  registers_view registers) {
  if (function == function_code::write_coil) {
    start_pdu(out, function, address, registers[0] != 0 ? coil_on : 0U);
  } else if (function == function_code::write_register) {
    start_pdu(out, function, address, registers[0]);
  } else if (function == function_code::write_registers) {
    start_pdu(out, function, address, registers.size());
    put_byte(out, registers.bytes().size());
    out.append(registers.bytes());
  } else {
    queries::write_coils{address, registers}.encode(out);
  }
}

/// A request of at most `Capacity` bytes, or the reason why there is none.
template <std::size_t Capacity>
class write_query {
 public:
  using value_type = void;

  constexpr explicit write_query(errc failure) noexcept : failure_{failure} {}
  constexpr explicit write_query(const pdu& request) : request_{bytes_view{request}} {}

  constexpr errc encode(pdu& request) const {
    request.assign(request_);
    return failure_;
  }

 private:
  static_vector<std::uint8_t, Capacity> request_;
  errc failure_ = errc::ok;
};

}  // namespace detail

namespace queries {

/// Reads fields, in the fewest requests that touch nothing else. The value is the field's, or for
/// several a `std::tuple` in argument order. Fails with `undecodable_value` if one is not valid.
template <field First, field... Rest>
constexpr auto read(const First& /*first*/, const Rest&... /*rest*/) {
  return detail::make_read<detail::no_map, First, Rest...>();
}

/// The same within the map's cap, crossing what the map says is readable: see `plan_reads`.
template <register_map_type Map, field First, field... Rest>
constexpr auto read(const Map& /*map*/, const First& /*first*/, const Rest&... /*rest*/) {
  return detail::make_read<Map, First, Rest...>();
}

/// Writes a field in one request. A scaled value is rounded to the nearest step. The query fails
/// with `value_out_of_range`, before anything is sent, for NaN, infinity, "no value", a fraction in
/// an unscaled integer, and whatever lies outside the field's type or range.
template <field Field, class Value = typename Field::value_type>
constexpr auto write(const Field& /*field*/, [[maybe_unused]] const Value& value) {
  constexpr address_range own = Field::addresses;
  constexpr bool bits = holds_bits(own.table);
  constexpr bool writable = Field::format::info.writable();
  constexpr bool fits = own.count <= (bits ? limits::write_coils : limits::write_registers);
  static_assert(writable, "comodbus: a read-only field cannot be written");
  static_assert(!writable || fits, "comodbus: the value is too long for one request");

  using made = detail::write_query<6 + (bits ? detail::bytes_for_bits(own.count) : 2U * own.count)>;
  if constexpr (writable && fits) {
    std::array<std::uint8_t, 2 * Field::format::count> wire{};
    const errc failure = detail::encode_field<Field>(value, wire, detail::absence::refused);
    if (failure != errc::ok) return made{failure};
    pdu request;
    detail::encode_field_write(request, Field::format::info.write_function(), own.address,
                               registers_view{wire});
    return made{request};
  } else {
    return made{errc::not_writable};
  }
}

}  // namespace queries
}  // namespace comodbus
