#pragma once

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstdint>
#include <istream>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace cli {

struct logged_frame {
  bool is_request = false;
  std::vector<std::uint8_t> bytes;
};

inline constexpr std::size_t longest_line = 4096;

/// Reads a line, keeping at most one character over `longest_line`. Zero bytes and byte-order marks
/// are dropped, which is all it takes to read hex digits saved as UTF-16.
inline bool read_line(std::istream& input, std::string& line) {
  line.clear();
  char letter = 0;
  while (input.get(letter) && letter != '\n') {
    if (letter == '\r') {
      if (input.peek() == 0) input.ignore();
      if (input.peek() == 0) input.ignore();
      if (input.peek() == '\n') input.ignore();
      break;
    }
    if (letter != 0 && line.size() <= longest_line) line += letter;
  }
  for (const std::string_view mark : {"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"}) {
    if (line.starts_with(mark)) line.erase(0, mark.size());
  }
  return input || !line.empty();
}

inline void append_hex_word(std::string_view word, std::vector<std::uint8_t>& bytes) {
  const bool prefixed = word.starts_with("0x") || word.starts_with("0X");
  const auto digits = word.substr(prefixed ? 2 : 0);
  const auto is_digit = [](unsigned char letter) { return std::isxdigit(letter) != 0; };
  if (digits.empty() || !std::all_of(digits.begin(), digits.end(), is_digit)) {
    throw std::invalid_argument{"'" + std::string{word.substr(0, 20)} + "' is not hexadecimal"};
  }
  // Python writes 1 as 0x1.
  if (digits.size() % 2 != 0 && !(prefixed && digits.size() == 1)) {
    throw std::invalid_argument{"odd number of hex digits"};
  }
  for (std::size_t at = 0; at < digits.size(); at += 2) {
    const auto pair = digits.substr(at, 2);
    std::from_chars(pair.data(), pair.data() + pair.size(), bytes.emplace_back(), 16);
  }
}

/// Nothing for a blank line or a # comment. Throws `std::invalid_argument` with the cause.
inline std::optional<logged_frame> parse_line(std::string_view line) {
  constexpr std::string_view separators = " \t:,-[]<>";
  if (line.size() > longest_line) throw std::invalid_argument{"longer than 4096 characters"};
  line = line.substr(0, line.find('#'));
  const auto start = line.find_first_not_of(" \t");
  if (start == std::string_view::npos) return std::nullopt;
  if (line[start] != '>' && line[start] != '<') {
    throw std::invalid_argument{"it must start with > for a request or < for a response"};
  }
  logged_frame frame{line[start] == '>', {}};
  for (auto at = line.find_first_not_of(separators, start); at != std::string_view::npos;) {
    const auto end = std::min(line.find_first_of(separators, at), line.size());
    append_hex_word(line.substr(at, end - at), frame.bytes);
    at = line.find_first_not_of(separators, end);
  }
  return frame;
}

}  // namespace cli
