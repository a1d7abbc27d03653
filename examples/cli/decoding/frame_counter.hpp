#pragma once

// Tells a frame counter, as in "#1 TX 01 03", from the start of a comment.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "line_words.hpp"

namespace cli::decoding {

/// If `line`, which begins with '#', goes on with a number that could be a counter, this is the
/// text after the number. The start of a date or a time is no such number.
inline std::optional<std::string_view> text_after_counter(std::string_view line) {
  const std::size_t end = line.find_first_not_of("0123456789", 1);
  if (end == 1 || end == std::string_view::npos) return std::nullopt;
  const std::string_view rest = line.substr(end + 1);
  const bool ends_in_blank = is_blank(line.substr(end, 1));
  const bool ends_in_punctuation = std::string_view{":.,;)"}.find(line[end]) != line.npos &&
                                   !rest.empty() && !is_digit(rest.front());
  if (!ends_in_blank && !ends_in_punctuation) return std::nullopt;
  return rest.substr(std::min(rest.find_first_not_of(" \t"), rest.size()));
}

/// Whether a word of a sentence comes before the first number. Directions, words in capitals, and
/// names such as "[bus]", "ttyUSB0" or "len=" are what programs write.
inline bool begins_with_prose(std::span<const line_word> words) {
  const auto is_lower_case = [](char letter) { return letter >= 'a' && letter <= 'z'; };
  for (std::size_t at = 0; at < words.size(); ++at) {
    const line_word& word = words[at];
    if (word.is_string || word.is_byte() || is_digit(word.text.front())) return false;
    const bool is_key = at + 1 < words.size() && words[at + 1].gap == "=";
    const bool is_name = is_key || word.gap.ends_with('[') || is_digit(word.text.back());
    if (is_name || mark_of_word(word.text) != mark::none) continue;
    if (std::ranges::any_of(word.text, is_lower_case) && !word.is_joined_bytes()) return true;
  }
  return false;
}

}  // namespace cli::decoding
