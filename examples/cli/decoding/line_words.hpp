#pragma once

// Cuts a line of any log into words, and says what each word could be.

#include <algorithm>
#include <array>
#include <comodbus/maps/text.hpp>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "plain_line.hpp"
#include "traffic.hpp"

namespace cli::decoding {

/// A stretch of letters, digits and '_', or a quoted string of escaped bytes.
struct line_word {
  /// The blanks and punctuation before it.
  std::string_view gap;
  /// The word. Of a string, it is what lies between the quotes.
  std::string_view text;
  /// Its hex digits, without "0x", "\x" or a final "h". It is empty if the word is no hex number.
  std::string_view digits{};
  /// It has only the digits 0 to 9.
  bool is_decimal = false;
  /// It is a string such as '\x01\x03'.
  bool is_string = false;
  /// No word stands before it.
  bool starts_line = false;

  /// Whether "0x" or the like says that it is hex.
  bool is_prefixed() const { return !digits.empty() && digits.size() != text.size(); }
  /// Whether a minus sign stands before it. A hyphen that joins two words is none.
  bool has_minus() const {
    if (!gap.ends_with('-')) return false;
    if (gap.size() == 1) return starts_line;
    return std::string_view{" \t,;[{("}.find(gap[gap.size() - 2]) != std::string_view::npos;
  }
  /// Whether it is a negative byte in a list, as Java writes 0x84 in "[1, -124]".
  bool is_negative_byte() const {
    if (!is_decimal || !has_minus()) return false;
    constexpr std::string_view lowest = "128";
    return text.front() != '0' &&
           (text.size() < lowest.size() || (text.size() == lowest.size() && text <= lowest));
  }
  /// The gap, up to a minus sign.
  std::string_view gap_without_minus() const {
    return gap.substr(0, gap.size() - (has_minus() ? 1 : 0));
  }
  /// Whether it spells one byte in hex.
  bool is_byte() const { return digits.size() == 2 || (digits.size() == 1 && is_prefixed()); }
  /// Whether it spells several bytes in hex. One such as 0x1234 is rather a number.
  bool is_joined_bytes() const {
    const std::size_t fewest = is_prefixed() ? 2 * shortest_rtu + 2 : 4;
    return digits.size() >= fewest && digits.size() % 2 == 0;
  }
};

/// Whether it is one of 0 to 9.
constexpr bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// Whether it is one of A to Z, in either case.
constexpr bool is_letter(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z');
}

/// Whether `text` is one or more blanks or tabs.
inline bool is_blank(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(),
                                      [](char each) { return each == ' ' || each == '\t'; });
}

/// Removes what a terminal or a browser leaves in copied text: colour codes, zero bytes, byte-order
/// marks and no-break spaces. The result is `line` itself, or lies in `storage`.
inline std::string_view without_decoration(std::string_view line, std::string& storage) {
  const auto is_ordinary = [](char each) { return (each >= ' ' && each < '\x7F') || each == '\t'; };
  if (std::all_of(line.begin(), line.end(), is_ordinary)) return line;
  constexpr std::pair<std::string_view, std::string_view> replacements[] = {
      {std::string_view{"\0", 1}, ""},
      {"\xEF\xBB\xBF", ""},
      {"\xE2\x80\x8B", ""},
      {"\xC2\xA0", " "},
      {"\xE2\x80\xAF", " "},
      {"\xE2\x86\x92", "->"},
      {"\xE2\x86\x90", "<-"}};
  storage.clear();
  while (!line.empty()) {
    if (line.starts_with("\x1B[")) {
      const std::size_t end = line.find_first_not_of("0123456789;", 2);
      if (end != std::string_view::npos && (line[end] == 'm' || line[end] == 'K')) {
        line.remove_prefix(end + 1);
        continue;
      }
    }
    const auto* found =
        std::find_if(std::begin(replacements), std::end(replacements),
                     [&](const auto& each) { return line.starts_with(each.first); });
    const bool is_replaced = found != std::end(replacements);
    storage += is_replaced ? found->second : line.substr(0, 1);
    line.remove_prefix(is_replaced ? found->first.size() : 1);
  }
  return storage;
}

/// Appends the bytes of a string as Python, C or strace write it. False if `text` is none.
inline bool append_escaped(std::string_view text, std::vector<std::uint8_t>& bytes) {
  constexpr std::string_view names = "abfnrtv\\'\"?";
  constexpr std::string_view meanings = "\a\b\f\n\r\t\v\\'\"?";
  while (!text.empty()) {
    if (text.front() != '\\') {
      // minimalmodbus keeps bytes in a string of Latin-1 characters.
      const auto code = comodbus::maps::take_utf8(text);
      if (!code || *code > UINT8_MAX) return false;
      bytes.push_back(static_cast<std::uint8_t>(*code));
      continue;
    }
    text.remove_prefix(1);
    const std::size_t octal_digits =
        std::min(text.substr(0, 3).find_first_not_of("01234567"), text.substr(0, 3).size());
    if (text.starts_with('x') && text.size() >= 3 && is_hex(text.substr(1, 2))) {
      append_hex(text.substr(1, 2), bytes);
      text.remove_prefix(3);
    } else if (octal_digits != 0) {
      unsigned value = 0;
      for (const char digit : text.substr(0, octal_digits)) value = value * 8 + *hex_digit(digit);
      bytes.push_back(static_cast<std::uint8_t>(value));
      text.remove_prefix(octal_digits);
    } else if (!text.empty() && names.find(text.front()) != std::string_view::npos) {
      bytes.push_back(static_cast<std::uint8_t>(meanings[names.find(text.front())]));
      text.remove_prefix(1);
    } else {
      return false;
    }
  }
  return true;
}

namespace detail {

/// If `text` begins with a quoted string that escapes a byte by its number, this is its contents.
inline std::optional<std::string_view> escaped_string_at(std::string_view text) {
  bool escapes_a_byte = false;
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (text[at] == text[0]) {
      if (!escapes_a_byte) break;
      return text.substr(1, at - 1);
    }
    if (text[at] != '\\' || at + 1 == text.size()) continue;
    ++at;
    escapes_a_byte = escapes_a_byte || text[at] == 'x' || is_digit(text[at]);
  }
  return std::nullopt;
}

/// The first byte of a word such as "0x110x03", in which only the prefixes part the bytes. Any
/// other word is returned whole.
inline std::string_view up_to_next_prefix(std::string_view word) {
  constexpr std::string_view shortest = "0x0";
  if (word.size() < 2 * shortest.size() || (word[1] != 'x' && word[1] != 'X') || word[0] != '0')
    return word;
  return word.substr(0, word.find(word.substr(0, 2), shortest.size()));
}

inline line_word make_word(std::string_view gap, std::string_view text) {
  std::string_view digits = text;
  if (text.starts_with("0x") || text.starts_with("0X")) {
    digits.remove_prefix(2);
  } else if (text.size() == 3 && text.front() == 'x' && gap.ends_with('\\')) {
    digits.remove_prefix(1);
  } else if (text.size() == 3 && (text.back() == 'h' || text.back() == 'H')) {
    digits.remove_suffix(1);
  }
  if (!is_hex(digits)) return {gap, text};
  return {gap, text, digits, std::all_of(text.begin(), text.end(), is_digit)};
}

}  // namespace detail

/// Replaces `words` with those of `line`, into which they point.
inline void split_into_words(std::string_view line, std::vector<line_word>& words) {
  const auto is_in_word = [](char each) {
    return is_digit(each) || is_letter(each) || each == '_';
  };
  words.clear();
  std::size_t gap_start = 0;
  for (std::size_t at = 0; at < line.size();) {
    const std::string_view gap{line.data() + gap_start, at - gap_start};
    if (is_in_word(line[at])) {
      const std::size_t start = at;
      while (at < line.size() && is_in_word(line[at])) ++at;
      std::string_view rest = line.substr(start, at - start);
      for (std::string_view before = gap; !rest.empty(); before = {}) {
        const std::string_view word = detail::up_to_next_prefix(rest);
        words.push_back(detail::make_word(before, word));
        rest.remove_prefix(word.size());
      }
      gap_start = at;
      continue;
    }
    const bool is_quote = line[at] == '"' || line[at] == '\'';
    const auto contents = is_quote ? detail::escaped_string_at(line.substr(at)) : std::nullopt;
    if (contents) {
      words.push_back({.gap = gap, .text = *contents, .is_string = true});
      at += contents->size() + 2;
      gap_start = at;
    } else {
      ++at;
    }
  }
  if (!words.empty()) words.front().starts_line = true;
}

/// The direction that a word such as "TX" or "Response" gives, in any case.
inline mark mark_of_word(std::string_view word) {
  using enum mark;
  static constexpr std::pair<std::string_view, mark> known[] = {
      {"tx", sent},       {"txd", sent},         {"send", sent},         {"sends", sent},
      {"sending", sent},  {"sent", sent},        {"sendto", sent},       {"write", sent},
      {"writing", sent},  {"written", sent},     {"wrote", sent},        {"transmit", sent},
      {"rx", received},   {"rxd", received},     {"recv", received},     {"recvfrom", received},
      {"rcvd", received}, {"receive", received}, {"received", received}, {"receiving", received},
      {"read", received}, {"req", request},      {"request", request},   {"query", request},
      {"resp", reply},    {"rsp", reply},        {"response", reply},    {"reply", reply},
      {"answer", reply}};
  const auto is_same_letter = [](char given, char lower) {
    return given == lower || given == lower - 'a' + 'A';
  };
  for (const auto& [name, meaning] : known) {
    if (name.size() == word.size() && std::ranges::equal(word, name, is_same_letter))
      return meaning;
  }
  return none;
}

/// Whether the number before this word is a count or a time, as in "... 84 0A 12 bytes".
inline bool is_unit_word(std::string_view word) {
  return word == "bytes" || word == "byte" || word == "ms";
}

/// The direction that an arrow between words gives, such as ">>>", "<-" or a lone ">".
inline mark mark_of_arrow(std::string_view gap) {
  if (gap.size() < 2) return mark::none;
  const auto has = [gap](std::string_view arrow) { return gap.find(arrow) != gap.npos; };
  if (has("<") && (has("<<") || has("<-") || has("<=") || has("< "))) return mark::received;
  if (has(">") && (has(">>") || has("->") || has("=>") || has(" > "))) return mark::sent;
  return mark::none;
}

}  // namespace cli::decoding
