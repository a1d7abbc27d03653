#pragma once

#include <array>
#include <chrono>
#include <comodbus/core/bytes.hpp>
#include <comodbus/core/time.hpp>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace fuzz {

namespace mb = comodbus;
using bytes = std::vector<std::uint8_t>;
using words = std::vector<std::uint16_t>;
using mb::bytes_view;

inline bytes copy_of(bytes_view view) { return {view.begin(), view.end()}; }
inline bytes bytes_of(std::string_view text) { return {text.begin(), text.end()}; }
inline std::string text_of(bytes_view view) { return {view.begin(), view.end()}; }
inline void append(bytes& to, bytes_view more) { to.insert(to.end(), more.begin(), more.end()); }

/// The fuzzer's bytes, read as a series of choices. Past the end every choice is zero.
/// Byte strings are copies of their exact size, so that ASan sees a read past their end.
/// Take two choices in two statements or inside braces: GCC and Clang order arguments differently.
class input {
 public:
  explicit input(bytes_view data) : rest_{data} {}

  bool empty() const { return rest_.empty(); }

  std::uint8_t byte() {
    if (rest_.empty()) return 0;
    const std::uint8_t first = rest_[0];
    rest_ = rest_.subspan(1);
    return first;
  }

  bool flag() { return (byte() & 1) != 0; }
  std::size_t below(std::size_t limit) { return (limit <= 256 ? byte() : word()) % limit; }
  std::uint16_t word() { return static_cast<std::uint16_t>(integer(2)); }

  std::uint64_t integer(std::size_t size = 8) {
    std::uint64_t value = 0;
    while (size-- > 0) value = value << 8 | byte();
    return value;
  }

  template <class Choices>
  auto& one_of(Choices& choices) {
    return choices[below(std::size(choices))];
  }

  /// Up to 1.3 s, in steps that are fine around t1.5 and t3.5.
  mb::duration pause() {
    const unsigned root = byte();
    return std::chrono::microseconds{20 * root * root};
  }

  bytes exactly(std::size_t count) {
    bytes taken = up_to(count);
    taken.resize(count);
    taken.shrink_to_fit();
    return taken;
  }

  words registers(std::size_t count) {
    words taken(count);
    for (auto& each : taken) each = word();
    return taken;
  }

  /// Bytes after their count.
  bytes chunk() { return up_to(byte()); }
  bytes rest() { return up_to(rest_.size()); }

 private:
  bytes up_to(std::size_t count) {
    const auto taken = rest_.first(std::min(count, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return copy_of(taken);
  }

  bytes_view rest_;
};

/// Writes what an `input` reads.
class seed {
 public:
  template <class... Values>
  seed& put(Values... values) {
    (data_.push_back(static_cast<std::uint8_t>(values)), ...);
    return *this;
  }

  seed& word(std::size_t value) { return put(value >> 8, value); }
  seed& chunk(bytes_view data) { return put(data.size()).raw(data); }
  seed& raw(bytes_view data) { return append(data_, data), *this; }

  operator bytes() const { return data_; }

 private:
  bytes data_;
};

inline bytes wire_of(std::span<const std::uint16_t> values) {
  seed wire;
  for (const auto value : values) wire.word(value);
  return wire;
}

using seed_list = std::vector<bytes>;

}  // namespace fuzz
