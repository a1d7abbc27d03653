#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

#include <comodbus/core/time.hpp>

namespace comodbus {

enum class parity : std::uint8_t { none, even, odd };

/// The character format of a serial line. The defaults are the specification's: 19200 8E1.
struct line_settings {
  std::uint32_t baud = 19200;
  comodbus::parity parity = parity::even;
  std::uint8_t stop_bits = 1;
  std::uint8_t data_bits = 8;

  friend constexpr bool operator==(const line_settings&, const line_settings&) = default;
};

/// The intervals that follow from a line's settings. On a network they are all zero.
struct line_timing {
  duration character{};
  duration t1_5{};
  duration t3_5{};

  constexpr duration wire_time(std::size_t bytes) const noexcept {
    return character * static_cast<duration::rep>(bytes);
  }
};

/// Rounded up. Above 19200 baud, t1.5 and t3.5 are the specification's fixed 750 and 1750 µs.
constexpr line_timing timing_of(line_settings line) noexcept {
  using namespace std::chrono_literals;
  if (line.baud == 0) return {};
  const int bits = 1 + line.data_bits + (line.parity == parity::none ? 0 : 1) + line.stop_bits;
  const auto halves = [&](int count) {
    const duration::rep halves_per_second = duration::rep{2} * line.baud;
    return (duration{1s} * bits * count + duration{halves_per_second - 1}) / halves_per_second;
  };
  if (line.baud > 19200) return {halves(2), 750us, 1750us};
  return {halves(2), halves(3), halves(7)};
}

}  // namespace comodbus
