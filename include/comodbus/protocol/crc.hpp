#pragma once

#include <cstdint>

#include <comodbus/core/bytes.hpp>

namespace comodbus {

/// The Modbus CRC-16, sent low byte first. Over a frame and its CRC it gives 0.
constexpr std::uint16_t crc16(bytes_view bytes) noexcept {
  unsigned crc = 0xFFFF;
  for (const auto byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1) ^ ((crc & 1) != 0 ? 0xA001 : 0);
  }
  return static_cast<std::uint16_t>(crc);
}

}  // namespace comodbus
