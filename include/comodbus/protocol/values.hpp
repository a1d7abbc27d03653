#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <span>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/static_vector.hpp>
#include <comodbus/protocol/pdu.hpp>

namespace comodbus {
namespace detail {

/// Walks a view that decodes its elements on access.
template <class View, class Value>
class decoding_iterator {
 public:
  using iterator_concept = std::forward_iterator_tag;
  using iterator_category = std::input_iterator_tag;
  using value_type = Value;
  using reference = Value;
  using pointer = void;
  using difference_type = std::ptrdiff_t;

  constexpr decoding_iterator() = default;
  constexpr decoding_iterator(View view, std::size_t index) : view_{view}, index_{index} {}

  constexpr Value operator*() const { return view_[index_]; }
  constexpr decoding_iterator& operator++() { return ++index_, *this; }
  constexpr decoding_iterator operator++(int) { return {view_, index_++}; }
  constexpr bool operator==(const decoding_iterator& other) const { return index_ == other.index_; }

 private:
  View view_;
  std::size_t index_ = 0;
};

}  // namespace detail

/// Registers read in place from wire bytes, which must outlive the view.
class registers_view {
 public:
  using const_iterator = detail::decoding_iterator<registers_view, std::uint16_t>;

  constexpr registers_view() = default;
  constexpr explicit registers_view(bytes_view wire) noexcept : wire_{wire} {}

  constexpr std::size_t size() const noexcept { return wire_.size() / 2; }
  constexpr std::uint16_t operator[](std::size_t index) const noexcept {
    return detail::load_word(wire_, 2 * index);
  }
  constexpr const_iterator begin() const noexcept { return {*this, 0}; }
  constexpr const_iterator end() const noexcept { return {*this, size()}; }
  constexpr bytes_view bytes() const noexcept { return wire_; }

 private:
  bytes_view wire_;
};

/// Bits read in place from wire bytes, which must outlive the view.
class bits_view {
 public:
  using const_iterator = detail::decoding_iterator<bits_view, bool>;

  constexpr bits_view() = default;
  constexpr bits_view(bytes_view wire, std::size_t count) noexcept : wire_{wire}, count_{count} {}

  constexpr std::size_t size() const noexcept { return count_; }
  constexpr bool operator[](std::size_t index) const noexcept {
    return (wire_[index / 8] >> (index % 8) & 1) != 0;
  }
  constexpr const_iterator begin() const noexcept { return {*this, 0}; }
  constexpr const_iterator end() const noexcept { return {*this, size()}; }
  constexpr bytes_view bytes() const noexcept { return wire_; }

 private:
  bytes_view wire_;
  std::size_t count_ = 0;
};

/// Registers written in place into a reply.
class registers_span {
 public:
  constexpr explicit registers_span(std::span<std::uint8_t> wire) noexcept : wire_{wire} {}

  constexpr std::size_t size() const noexcept { return wire_.size() / 2; }
  constexpr void set(std::size_t index, std::uint16_t value) const noexcept {
    detail::require(index < size());
    detail::store_word(wire_, 2 * index, value);
  }
  constexpr std::span<std::uint8_t> bytes() const noexcept { return wire_; }

 private:
  std::span<std::uint8_t> wire_;
};

/// Bits written in place into a reply.
class bits_span {
 public:
  constexpr bits_span(std::span<std::uint8_t> wire, std::size_t count) noexcept
      : wire_{wire}, count_{count} {}

  constexpr std::size_t size() const noexcept { return count_; }
  constexpr void set(std::size_t index, bool value) const noexcept {
    detail::require(index < size());
    const unsigned mask = 1U << (index % 8);
    auto& byte = wire_[index / 8];
    byte = static_cast<std::uint8_t>(value ? byte | mask : byte & ~mask);
  }

 private:
  std::span<std::uint8_t> wire_;
  std::size_t count_;
};

/// Any sized sequence of `bool`.
template <class T>
concept bit_range = requires(const T& bits) {
  std::size(bits);
  { *std::begin(bits) } -> std::convertible_to<bool>;
};

/// The registers of one reply.
using register_values = static_vector<std::uint16_t, limits::read_registers>;

/// The bits of one reply, kept packed.
class bit_values {
 public:
  using const_iterator = bits_view::const_iterator;

  constexpr bit_values() = default;
  constexpr explicit bit_values(bits_view bits) : packed_{bits.bytes()}, count_{bits.size()} {}

  constexpr std::size_t size() const noexcept { return count_; }
  constexpr bool operator[](std::size_t index) const noexcept { return view()[index]; }
  constexpr const_iterator begin() const noexcept { return view().begin(); }
  constexpr const_iterator end() const noexcept { return view().end(); }

 private:
  constexpr bits_view view() const noexcept { return {packed_, count_}; }

  static_vector<std::uint8_t, limits::read_bits / 8> packed_;
  std::size_t count_ = 0;
};

}  // namespace comodbus
