#pragma once

// Reads bytes that are written as numbers without leading zeros, as "1, 3, -124" or "1 3 84 A".

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "byte_run.hpp"
#include "frame_shapes.hpp"
#include "line_words.hpp"

namespace cli::decoding {

/// Says how a log has written numbers so far, which a line alone does not always show.
class number_habits {
 public:
  /// The style of the frame that a line of `source` would go on with, if that is in numbers.
  virtual std::optional<number_style> unfinished_numbers(const source_name& source) const = 0;
  /// Whether the last frame in numbers that showed its base was hex, and had this separator.
  virtual bool is_known_as_hex(std::uint64_t separator) const = 0;

 protected:
  ~number_habits() = default;
};

/// Numbers with one separator, each of which fits a byte.
struct number_list {
  /// The numbers.
  std::span<const line_word> words{};
  /// What stands between them.
  std::string_view separator{};
  /// None has a sign or three digits.
  bool may_be_hex = true;
  /// None has a letter.
  bool may_be_decimal = true;
  /// One is negative.
  bool has_sign = false;
  /// How many do not have two digits.
  std::size_t unlike_hex_bytes = 0;
};

/// The longest list at the start of `words`, which may be empty.
inline number_list list_at_start_of(std::span<const line_word> words) {
  number_list list;
  if (words.size() > 1) list.separator = words[1].gap_without_minus();
  for (const line_word& word : words) {
    if (word.digits.empty() || word.is_prefixed()) break;
    if (word.text.size() > 1 && word.text.front() == '0') break;
    if (!list.words.empty() && word.gap_without_minus() != list.separator) break;
    const bool is_negative = word.has_minus();
    if (is_negative && !word.is_negative_byte()) break;
    const bool fits_hex = list.may_be_hex && !is_negative && word.text.size() <= 2;
    const bool fits_decimal =
        list.may_be_decimal && word.is_decimal &&
        (word.text.size() < 3 || (word.text.size() == 3 && word.text <= "255"));
    if (!fits_hex && !fits_decimal) break;
    list.may_be_hex = fits_hex;
    list.may_be_decimal = fits_decimal;
    list.has_sign = list.has_sign || is_negative;
    if (word.text.size() != 2) ++list.unlike_hex_bytes;
    list.words = words.first(list.words.size() + 1);
  }
  return list;
}

/// Appends the list's bytes, and returns their base. Where neither the digits nor a CRC show it,
/// it is hex if `expects_hex`, and otherwise decimal.
inline number_base append_numbers(const number_list& list, bool expects_hex,
                                  std::vector<std::uint8_t>& bytes) {
  const std::size_t first_byte = bytes.size();
  const auto read_as = [&](number_base base) {
    bytes.resize(first_byte);
    const int radix = base == number_base::hex ? 16 : 10;
    for (const line_word& word : list.words) {
      int value = 0;
      std::from_chars(word.text.data(), word.text.data() + word.text.size(), value, radix);
      bytes.push_back(static_cast<std::uint8_t>(word.is_negative_byte() ? -value : value));
    }
    return base;
  };
  if (!list.may_be_hex) return read_as(number_base::decimal);
  if (!list.may_be_decimal) return read_as(number_base::hex);
  const auto is_one_digit = [](const line_word& word) { return word.text.size() == 1; };
  if (std::ranges::all_of(list.words, is_one_digit)) return read_as(number_base::either);

  const number_base expected = expects_hex ? number_base::hex : number_base::decimal;
  const number_base other = read_as(expects_hex ? number_base::decimal : number_base::hex);
  return is_rtu_frame(mb::bytes_view{bytes}.subspan(first_byte)) ? other : read_as(expected);
}

}  // namespace cli::decoding
