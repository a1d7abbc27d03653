#pragma once

#include <charconv>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "byte_run.hpp"
#include "plain_line.hpp"

namespace cli::decoding {

/// Follows the rows of a hex dump, such as hexdump, xxd, od or Wireshark write it. A row is known
/// by its offset, which is that of the row before plus the size of that row.
class hex_dump {
 public:
  /// Takes a run with an offset, and returns whether it continues the row before.
  bool add_row(const byte_run& run) {
    const bool continues = reach(run.offset);
    // Without -C, hexdump has offsets of seven digits and shows words with the low byte first.
    constexpr std::size_t hexdump_offset = 7;
    row_.assign(run.bytes.begin(), run.bytes.end());
    if (run.offset.size() == hexdump_offset && run.offset.ends_with('0') &&
        run.spelling == notation::joined) {
      for (std::size_t at = 0; at + 1 < row_.size(); at += 2) std::swap(row_[at], row_[at + 1]);
    }
    // od has offsets of seven digits too, in octal.
    base_ = run.offset.size() == hexdump_offset && run.spelling != notation::joined ? 8 : 16;
    offset_ = run.offset;
    bytes_.insert(bytes_.end(), row_.begin(), row_.end());
    return continues;
  }

  /// Takes a line that is only `text`, and returns whether it belongs to the dump. That is so for
  /// the `*` that stands for repeated rows, and for the offset that ends the dump.
  bool add_remark(std::string_view text) {
    if (offset_.empty()) return false;
    if (text == "*") {
      bytes_.clear();
      has_repeats_ = true;
      return true;
    }
    if (text.size() != offset_.size() || !is_hex(text)) return false;
    reach(text);
    end();
    return true;
  }

  /// The bytes that the last call added, with the repeated rows before them.
  mb::bytes_view bytes() const { return bytes_; }

  /// Says that the next row cannot continue the last.
  void end() {
    offset_.clear();
    has_repeats_ = false;
  }

 private:
  /// More repeated bytes than this cannot lie in one frame, and are left out.
  static constexpr std::size_t most_repeated = 1024;

  std::uint64_t value_of_offset(std::string_view digits) const {
    std::uint64_t value = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), value, base_);
    return value;
  }

  /// Starts `bytes_` with the repeated rows up to `offset`, and returns whether it follows on.
  bool reach(std::string_view offset) {
    bytes_.clear();
    const bool repeats = std::exchange(has_repeats_, false);
    if (offset.size() != offset_.size() || row_.empty()) return false;
    const std::uint64_t step = value_of_offset(offset) - value_of_offset(offset_);
    if (!repeats || step % row_.size() != 0 || step > most_repeated) return step == row_.size();
    while (bytes_.size() + row_.size() < step)
      bytes_.insert(bytes_.end(), row_.begin(), row_.end());
    return true;
  }

  /// The offset of the last row, or empty outside a dump.
  std::string offset_;
  int base_ = 16;
  std::vector<std::uint8_t> row_;
  std::vector<std::uint8_t> bytes_;
  bool has_repeats_ = false;
};

}  // namespace cli::decoding
