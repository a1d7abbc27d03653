#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <span>
#include <type_traits>
#include <utility>

#include <comodbus/core/detail/require.hpp>
#include <comodbus/core/errc.hpp>
#include <comodbus/core/static_vector.hpp>
#include <comodbus/protocol/pdu.hpp>

// Parameter types that notice what an implicit conversion would cut off. Braced lists go through
// variadic constructors, since GCC 12 cannot compile an initializer_list inside co_await.
namespace comodbus::detail {

template <class T>
concept whole_number = std::integral<T> || (std::is_enum_v<T> && std::convertible_to<T, int>);

constexpr std::uint8_t checked_unit(std::size_t id) {
  if (id > 255) reject("comodbus: a unit id is 0 to 255");
  return static_cast<std::uint8_t>(id);
}

/// One register: 0 to 65535, or a negative number in two's complement.
struct word {
  template <whole_number T>
  constexpr word(T given) noexcept : value{static_cast<std::uint16_t>(given)} {
    if (std::cmp_less(+given, -0x8000) || std::cmp_greater(+given, 0xFFFF))
      fault = errc::value_out_of_range;
  }

  std::uint16_t value;
  errc fault = errc::ok;
};

template <class T>
concept word_range = requires(const T& values) {
  requires whole_number<std::remove_cvref_t<decltype(*std::begin(values))>>;
};

/// A copy of the registers to write.
class word_list {
 public:
  template <whole_number... Values>
  constexpr word_list(Values... values) noexcept {
    (add(values), ...);
  }

  template <word_range Range>
  constexpr word_list(const Range& values) noexcept {
    for (const auto value : values) add(value);
  }

  constexpr std::span<const std::uint16_t> values() const noexcept { return values_; }
  constexpr errc fault() const noexcept { return fault_; }

 private:
  constexpr void add(word one) noexcept {
    if (one.fault != errc::ok) fault_ = one.fault;
    if (values_.room() != 0) values_.push_back(one.value);
  }

  /// One more than any request holds, so that too many stay too many.
  static_vector<std::uint16_t, limits::write_registers + 1> values_;
  errc fault_ = errc::ok;
};

/// A braced list of coils. A longer one does not compile.
struct bit_list : static_vector<bool, 256> {
  template <whole_number... Values>
    requires(sizeof...(Values) <= 256)
  constexpr bit_list(Values... values) noexcept {
    (push_back(values != 0), ...);
  }
};

constexpr errc first_fault(errc first, errc second) noexcept {
  return first != errc::ok ? first : second;
}

}  // namespace comodbus::detail
