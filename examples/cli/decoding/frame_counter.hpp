#pragma once

// Tells a frame counter, as in "#1 TX 01 03", from the start of a comment.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "line_words.hpp"

namespace cli::decoding {

/// If `line`, which begins with '#' and a digit, could begin with a counter, this is the text after
/// it. The start of a date or a time is no counter, since that is a line that was commented out.
inline std::optional<std::string_view> text_after_counter(std::string_view line) {
  const auto is_one_of = [](std::string_view set, char each) {
    return set.find(each) != std::string_view::npos;
  };
  const std::size_t end = line.find_first_not_of("0123456789", 1);
  if (end == std::string_view::npos || end + 1 == line.size()) return std::nullopt;
  if (is_one_of(":.-/", line[end]) && is_digit(line[end + 1])) return std::nullopt;
  const std::string_view rest = line.substr(is_one_of(":.-,;)", line[end]) ? end + 1 : end);
  return rest.substr(std::min(rest.find_first_not_of(" \t"), rest.size()));
}

/// Whether `text`, which consists of `words`, has a word of a sentence. Programs write numbers,
/// directions, and labels such as "[bus]", "ttyUSB0", "len=" or "frame:".
inline bool has_prose(std::string_view text, std::span<const line_word> words) {
  // Words in other scripts lie in the gaps.
  const auto is_beyond_ascii = [](char each) { return static_cast<unsigned char>(each) > '\x7F'; };
  if (std::ranges::any_of(text, is_beyond_ascii)) return true;
  for (std::size_t at = 0; at < words.size(); ++at) {
    const line_word& word = words[at];
    const bool is_short_hex = !word.digits.empty() && word.digits.size() <= 2;
    const bool is_data = word.is_string || is_short_hex || word.is_joined_bytes() ||
                         is_digit(word.text.front()) || is_unit_word(word.text);
    if (is_data || mark_of_word(word.text) != mark::none) continue;
    const std::string_view after = at + 1 < words.size() ? words[at + 1].gap : "";
    const bool is_label = after.starts_with(':') || after.starts_with('=') ||
                          word.gap.ends_with('[') || is_digit(word.text.back());
    if (!is_label) return true;
  }
  return false;
}

}  // namespace cli::decoding
