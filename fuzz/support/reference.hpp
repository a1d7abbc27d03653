#pragma once

// The specification in its plainest form, sharing no code with the library.

#include <comodbus/protocol/frame.hpp>
#include <optional>

#include "target.hpp"

namespace fuzz::reference {

inline std::size_t word_at(bytes_view data, std::size_t at) {
  return data[at] * std::size_t{256} + data[at + 1];
}

inline std::uint16_t crc(bytes_view data) {
  unsigned sum = 0xFFFF;
  for (const auto byte : data) {
    sum ^= byte;
    for (int bit = 0; bit < 8; ++bit) sum = (sum >> 1) ^ (sum & 1) * 0xA001;
  }
  return static_cast<std::uint16_t>(sum);
}

inline bytes framed(mb::framing kind, std::uint8_t unit, bytes_view pdu, std::uint16_t id = 0) {
  const bytes body = seed{}.put(unit).raw(pdu);
  if (kind == mb::framing::mbap) return seed{}.word(id).word(0).word(body.size()).raw(body);
  if (kind == mb::framing::rtu) {
    const auto sum = crc(body);
    return seed{}.raw(body).put(sum, sum >> 8);
  }
  seed line;
  unsigned sum = 0;
  const auto put_hex = [&](unsigned byte) {
    line.put("0123456789ABCDEF"[byte / 16], "0123456789ABCDEF"[byte % 16]);
    sum += byte;
  };
  line.put(':');
  for (const auto byte : body) put_hex(byte);
  put_hex((256 - sum % 256) % 256);
  return line.put('\r', '\n');
}

inline bytes upper_case(bytes_view text) {
  bytes upper = copy_of(text);
  for (auto& letter : upper) {
    if (letter >= 'a' && letter <= 'z') letter -= 'a' - 'A';
  }
  return upper;
}

/// Whether a frame's fields, length and checksum are those of its bytes.
inline bool is_sound(mb::framing kind, const mb::frame& found) {
  const bytes wire = kind == mb::framing::ascii ? upper_case(found.wire) : copy_of(found.wire);
  return found.pdu.size() <= 253 && wire == framed(kind, found.unit, found.pdu, found.id);
}

struct mbap_stream {
  /// Those of protocol 0, whole.
  std::vector<bytes> frames;
  bool impossible_header = false;
  bool ends_mid_frame = false;
};

inline mbap_stream split_mbap(bytes_view stream) {
  mbap_stream found;
  while (stream.size() >= 6) {
    const std::size_t length = word_at(stream, 4);
    found.impossible_header = length < 1 || length > 254;
    if (found.impossible_header || stream.size() < 6 + length) break;
    if (word_at(stream, 2) == 0) found.frames.push_back(copy_of(stream.first(6 + length)));
    stream = stream.subspan(6 + length);
  }
  found.ends_mid_frame = !found.impossible_header && !stream.empty();
  return found;
}

/// The exception that a request on the four tables earns by its form, or 0. Nothing for the rest.
inline std::optional<int> form_exception(bytes_view pdu) {
  const auto range_at = [&](std::size_t at, std::size_t most) {
    const std::size_t count = word_at(pdu, at + 2);
    if (count < 1 || count > most) return 3;
    return word_at(pdu, at) + count > 0x10000 ? 2 : 0;
  };
  const auto write_at = [&](std::size_t at, std::size_t most, std::size_t bits_each) {
    if (pdu.size() < at + 5) return 3;
    const std::size_t size = (word_at(pdu, at + 2) * bits_each + 7) / 8;
    return pdu[at + 4] == size && pdu.size() == at + 5 + size ? range_at(at, most) : 3;
  };
  switch (pdu.empty() ? 0 : pdu[0]) {
    case 1:
    case 2: return pdu.size() == 5 ? range_at(1, 2000) : 3;
    case 3:
    case 4: return pdu.size() == 5 ? range_at(1, 125) : 3;
    case 5: return pdu.size() == 5 && (word_at(pdu, 3) == 0 || word_at(pdu, 3) == 0xFF00) ? 0 : 3;
    case 6: return pdu.size() == 5 ? 0 : 3;
    case 15: return write_at(1, 1968, 1);
    case 16: return write_at(1, 123, 16);
    case 22: return pdu.size() == 7 ? 0 : 3;
    case 23: return pdu.size() < 10 ? 3 : std::max(range_at(1, 125), write_at(5, 121, 16));
    default: return std::nullopt;
  }
}

}  // namespace fuzz::reference
