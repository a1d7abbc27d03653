#pragma once

#include <algorithm>
#include <comodbus/maps/text.hpp>
#include <cstddef>
#include <string>
#include <string_view>

namespace cli::decoding {

/// A longer line is handed out in parts.
inline constexpr std::size_t longest_line = 4096;

/// A line of a log, or a part of a long one.
struct text_line {
  /// In UTF-8, without the line's end.
  std::string_view text;
  /// The line's number, from 1.
  std::size_t number = 0;
  /// An earlier part of this line has been handed out.
  bool is_later_part = false;
  /// A further part will follow.
  bool is_cut = false;
};

/// Cuts the bytes of a text file into lines, which end in LF, CR LF or CR. It holds one block and
/// at most `longest_line` more.
class line_splitter {
 public:
  /// Calls `take` with each `text_line` that `block` completes. Blocks may be cut anywhere.
  template <class Take>
  void add(std::string_view block, const Take& take) {
    decoder_.decode(block, text_);
    split(take);
  }

  /// The same for what is left at the end of the file.
  template <class Take>
  void finish(const Take& take) {
    decoder_.finish(text_);
    split(take);
    if (!text_.empty()) take(text_line{text_, number_, is_within_line_});
    text_.clear();
  }

 private:
  template <class Take>
  void split(const Take& take) {
    std::string_view rest = text_;
    while (!rest.empty()) {
      if (follows_return_ && rest.front() == '\n') rest.remove_prefix(1);
      follows_return_ = false;
      const std::string_view start = rest.substr(0, longest_line + 1);
      const auto is_end = [](char letter) { return letter == '\n' || letter == '\r'; };
      const auto size = static_cast<std::size_t>(std::find_if(start.begin(), start.end(), is_end) -
                                                 start.begin());
      if (size < start.size()) {
        take(text_line{rest.substr(0, size), number_++, is_within_line_});
        is_within_line_ = false;
        follows_return_ = rest[size] == '\r';
        rest.remove_prefix(size + 1);
      } else if (size > longest_line) {
        const std::size_t cut = place_to_cut(start.substr(0, longest_line));
        take(text_line{rest.substr(0, cut), number_, is_within_line_, true});
        is_within_line_ = true;
        rest.remove_prefix(cut);
      } else {
        break;
      }
    }
    text_.erase(0, text_.size() - rest.size());
  }

  /// After the last separator of bytes, if there is one in the second half.
  static std::size_t place_to_cut(std::string_view text) {
    const std::size_t separator = text.find_last_of(" \t:,-]>");
    const bool is_usable = separator != std::string_view::npos && separator >= text.size() / 2;
    if (!is_usable) return text.size();
    // A minus sign stays with its number.
    const bool is_sign =
        text[separator] == '-' && (text[separator - 1] == ' ' || text[separator - 1] == ',');
    return is_sign ? separator : separator + 1;
  }

  comodbus::maps::text_decoder decoder_;
  std::string text_;
  std::size_t number_ = 1;
  bool is_within_line_ = false;
  bool follows_return_ = false;
};

}  // namespace cli::decoding
