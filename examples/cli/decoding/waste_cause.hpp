#pragma once

// Judges bytes that make no frame: whether they are worth reporting, and in which words.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>

#include "frame_shapes.hpp"
#include "traffic.hpp"

namespace cli::decoding {

/// The framing that damaged bytes were probably meant to have.
inline mb::framing guess_framing(mb::bytes_view bytes) {
  if (bytes.size() > 1 && ascii_size_of(bytes) != 0) return mb::framing::ascii;
  if (has_rtu_size(bytes) && !(bytes.size() > mbap_header + 1 && begins_sound_mbap(bytes))) {
    return mb::framing::rtu;
  }
  const bool has_mbap_header = bytes.size() >= mbap_header && word_at(bytes, 2) == 0;
  return has_mbap_header ? mb::framing::mbap : mb::framing::rtu;
}

/// Whether bytes that make no frame are an error, given how sure their reader was of them.
inline bool is_worth_reporting(mb::bytes_view bytes, confidence trust) {
  if (trust >= confidence::certain) return true;
  if (bytes.size() < shortest_rtu) return false;
  if (has_rtu_size(bytes) && bytes.size() > shortest_rtu) return true;
  if (begins_sound_mbap(bytes)) return true;
  // Less than the shortest frame may be a port, as in "listening at :7070".
  const bool may_be_port =
      trust == confidence::doubtful && bytes.size() < mb::frame_size(mb::framing::ascii, 1);
  if (ascii_size_of(bytes) == bytes.size() && !may_be_port) return true;
  const bool begins_like_rtu = is_public_function(function_of(bytes.subspan(1)));
  const bool begins_like_mbap = bytes.size() > mbap_header && mbap_size_of(bytes) != 0;
  return trust == confidence::likely && (begins_like_rtu || begins_like_mbap);
}

/// Why `wire`, which was meant as one frame, is none.
inline std::string why_no_frame(mb::bytes_view wire, mb::framing kind) {
  if (wire.size() < mb::frame_size(kind, 1)) return "too short for a frame";
  if (wire.size() > mb::frame_size(kind, mb::limits::pdu_size)) return "too long for a frame";
  if (kind == mb::framing::ascii) {
    return ascii_size_of(wire) == wire.size() ? "bad LRC" : "not an ASCII frame";
  }
  if (kind == mb::framing::rtu) {
    const std::size_t crc_at = wire.size() - 2;
    const bool is_swapped = mb::crc16(wire.first(crc_at)) == word_at(wire, crc_at);
    return is_swapped ? "bad CRC, which would be right with its bytes swapped" : "bad CRC";
  }
  constexpr std::size_t length_at = 4;
  if (length_at + 2 + word_at(wire, length_at) != wire.size()) {
    return "the MBAP length does not match the frame";
  }
  return word_at(wire, 2) != 0 ? "the MBAP protocol id is not 0" : "not an MBAP frame";
}

/// A message shows no more bytes than this.
inline constexpr std::size_t most_shown_bytes = 32;

/// What follows the bytes in a message about `size` of them: their number, unless all are shown.
inline std::string note_of_unshown(std::size_t size) {
  return size > most_shown_bytes ? " ... (" + std::to_string(size) + " bytes)" : "";
}

/// The end of a message about `bytes`, as ": 01 03". Of many bytes it shows only the first.
inline std::string shown_bytes(mb::bytes_view bytes) {
  const auto start = bytes.first(std::min(bytes.size(), most_shown_bytes));
  return ':' + spaced_hex(start) + note_of_unshown(bytes.size());
}

/// Describes `bytes`, or gives nothing if they are not worth reporting. With `is_beside_frame` they
/// share a piece with a frame. `kind` is the framing that they should have had, if that is known.
inline std::optional<waste> judge_waste(mb::bytes_view bytes, confidence trust,
                                        bool is_beside_frame, framing_choice kind) {
  // An RS-485 driver that is switched on or off can make such bytes, and some devices pad replies.
  const auto is_idle_level = [](auto byte) { return byte == 0x00 || byte == 0xFF; };
  const bool is_idle = std::all_of(bytes.begin(), bytes.end(), is_idle_level);
  const bool is_short = bytes.size() < shortest_rtu;
  const bool is_stray = is_beside_frame ? is_short || is_idle : is_short && is_idle;
  const bool is_mentioned = is_stray && is_beside_frame && trust != confidence::doubtful;
  if (!is_mentioned && !is_worth_reporting(bytes, trust)) return std::nullopt;
  const mb::framing meant = kind.value_or(guess_framing(bytes));
  if (trust == confidence::one_frame && !is_beside_frame) {
    return waste{bytes, why_no_frame(bytes, meant)};
  }

  const std::string shown = shown_bytes(bytes);
  if (is_stray) return waste{bytes, "stray bytes" + shown, trust != confidence::one_frame};
  if (meant == mb::framing::rtu && bytes.size() >= shortest_rtu && !has_rtu_size(bytes)) {
    return waste{bytes, "no whole frame with a right CRC" + shown};
  }
  return waste{bytes, why_no_frame(bytes, meant) + shown};
}

}  // namespace cli::decoding
