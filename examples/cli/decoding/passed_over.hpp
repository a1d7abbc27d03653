#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "line_scanner.hpp"
#include "traffic.hpp"
#include "waste_cause.hpp"

namespace cli::decoding {

/// Tells the user of bytes in a log that are neither a frame nor an error. They may be no Modbus at
/// all, such as a MAC address, so each is only a remark. A log can have such bytes in every line,
/// so the first few in each kind of line are shown, and the others are counted.
class passed_over {
 public:
  /// `observer` must outlive it.
  explicit passed_over(frame_observer& observer) : observer_{observer} {}

  /// Shows or counts bytes that stand in line number `line`, after the words of `source`.
  void add(mb::bytes_view bytes, const source_name& source, std::size_t line,
           std::string_view reason = "they make no frame") {
    std::uint8_t& shown = shown_[source.wording % shown_.size()];
    const bool is_likely_a_number = bytes.size() == 1 && source.direction == mark::none;
    if (shown < most_shown_of_a_kind && !is_likely_a_number) {
      ++shown;
      remark("bytes passed over, as " + std::string{reason} + shown_bytes(bytes), line);
      return;
    }
    if (unshown_ == 0 || line < first_unshown_line_) first_unshown_line_ = line;
    unshown_ += bytes.size();
  }

  /// Reports the count, at the end of the log.
  void finish() {
    if (unshown_ == 0) return;
    remark("from here on, numbers or bytes that make no frame were passed over and not shown: " +
               std::to_string(unshown_) + " in all",
           first_unshown_line_);
  }

 private:
  static constexpr std::uint8_t most_shown_of_a_kind = 5;
  /// Kinds of line share a counter if their hashes collide, which keeps the memory constant.
  static constexpr std::size_t counters = 251;

  void remark(const std::string& text, std::size_t line) {
    observer_.on_waste({.bytes = {}, .cause = text, .is_harmless = true}, {.number = line});
  }

  frame_observer& observer_;
  std::array<std::uint8_t, counters> shown_{};
  std::size_t unshown_ = 0;
  std::size_t first_unshown_line_ = 0;
};

}  // namespace cli::decoding
