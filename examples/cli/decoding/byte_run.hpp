#pragma once

// What `line_scanner` finds in a line.

#include <cstdint>
#include <optional>
#include <string_view>

#include "line_words.hpp"
#include "traffic.hpp"

namespace cli::decoding {

/// How bytes are written.
enum class notation : std::uint8_t {
  separated,  ///< As "01 03", "0x1 0x3", "01:03" or "[01][03]".
  joined,     ///< As "0103" or "0103 0000".
  numbers,    ///< Without leading zeros, as "1, 3, 0, 132" or "1 3 0 84 A".
  string,     ///< As '\x01\x03'.
  ascii,      ///< As ":0103". The bytes are these very characters.
};

/// The base of some bytes. All parts of one frame must agree in it.
enum class number_base : std::uint8_t {
  plain_hex,  ///< Any notation but `notation::numbers`.
  hex,        ///< Numbers without leading zeros, as "1 2A".
  decimal,    ///< As "1, 42".
  either,     ///< Numbers below ten, which are the same in both.
};

/// How the numbers in a run are written.
struct number_style {
  /// Their base.
  number_base base = number_base::plain_hex;
  /// A hash of what stands between them, for `notation::numbers`.
  std::uint64_t separator = 0;
  /// They were read as the next part of a frame in that notation.
  bool is_later_part = false;
};

/// The base of two parts together, or nothing if they cannot be parts of one frame.
inline std::optional<number_base> common_base(number_base first, number_base second) {
  if (first == second) return first;
  if (first == number_base::plain_hex || second == number_base::plain_hex) return std::nullopt;
  if (first == number_base::either) return second;
  if (second == number_base::either) return first;
  return std::nullopt;
}

/// FNV-1a, over the letters alone unless `with_digits`.
inline std::uint64_t hashed(std::uint64_t hash, std::string_view text, bool with_digits) {
  constexpr std::uint64_t prime = 0x100000001B3;
  for (const char each : text) {
    if (with_digits || !is_digit(each)) hash = (hash ^ static_cast<std::uint8_t>(each)) * prime;
  }
  return hash;
}

/// What the text before some bytes says. Lines that agree in it come from the same statement of a
/// program, and from the same link.
struct source_name {
  /// A hash of the words, apart from numbers and the tag. It is 0 if there are none.
  std::uint64_t wording = 0;
  /// A hash of the first name in square brackets, as in "[charger]", or 0.
  std::uint64_t tag = 0;
  /// The last word or arrow that gives a direction.
  mark direction = mark::none;

  /// Compares all three.
  friend bool operator==(const source_name&, const source_name&) = default;
};

/// Bytes that stand together in a line, with what the text before them says.
struct byte_run {
  /// They last until the next line is scanned.
  mb::bytes_view bytes{};
  /// How they are written.
  notation spelling = notation::separated;
  /// The kind of line that they are in.
  source_name source{};
  /// A hash of the IP addresses before them, and of names such as "ttyUSB1" or "Worker_2". These
  /// tell links apart. Their order does not count, since a reply swaps sender and receiver.
  std::uint64_t numbered_names = 0;
  /// The number right before them, which may be the offset of a row in a hex dump.
  std::string_view offset{};
  /// Nothing stands before them.
  bool starts_line = false;
  /// No word stands between a direction and them.
  bool follows_mark = false;
  /// In which base they were read.
  number_style style{};
};

}  // namespace cli::decoding
