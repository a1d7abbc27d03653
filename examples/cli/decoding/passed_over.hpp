#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>

#include "byte_run.hpp"
#include "log_gaps.hpp"
#include "traffic.hpp"
#include "waste_cause.hpp"

namespace cli::decoding {

/// Tells the user of bytes in a log that are neither a frame nor an error. Most are no Modbus at
/// all, such as a MAC address. So they get a remark only if they stand right after a direction, or
/// in one of the `log_gaps`, and they are held until that is known. The first few in each kind of
/// line are shown, and the others are counted.
class passed_over {
 public:
  /// `observer` must outlive it.
  explicit passed_over(frame_observer& observer) : observer_{observer} {}

  /// Takes bytes that make no frame, and stand after the words of `source`.
  void add(mb::bytes_view bytes, const source_name& source, const origin& from) {
    // One number after a direction is mostly a count, as in "sent 12".
    const bool is_marked = from.follows_mark && bytes.size() > 1;
    hold(bytes, source, from, is_marked ? interest::marked : interest::only_in_gap);
  }

  /// Takes the bytes of a comment that might have been meant as traffic.
  void add_comment(mb::bytes_view bytes, const source_name& source, const origin& from) {
    hold(bytes, source, from, interest::comment);
  }

  /// Takes each frame of the log.
  void add_frame(const found_frame& found, const origin& from) { gaps_.add(found, from); }

  /// Whether any bytes are held.
  bool empty() const { return held_.empty(); }

  /// Reports or drops what is decided. Bytes from line `first_to_come` on may still be added, so
  /// later ones wait, which keeps the remarks in order.
  void release(std::size_t first_to_come) {
    const std::size_t end = std::min(first_to_come, gaps_.first_undecided_line());
    while (!held_.empty() && held_.front().line < end) release_oldest();
  }

  /// Reports the rest and the count, at the end of the log.
  void finish() {
    gaps_.finish();
    while (!held_.empty()) release_oldest();
    if (unshown_ == 0) return;
    remark("from here on, numbers or bytes that make no frame were passed over and not shown: " +
               std::to_string(unshown_) + " in all",
           first_unshown_line_);
  }

 private:
  static constexpr std::uint8_t most_shown_of_a_kind = 5;
  /// Kinds of line share a counter if their hashes collide, which keeps the memory constant.
  static constexpr std::size_t counters = 251;
  /// Beyond this, the oldest is judged by what is known so far.
  static constexpr std::size_t most_held = 1000;

  enum class interest : std::uint8_t { only_in_gap, marked, comment };

  struct held_bytes {
    std::size_t line;
    std::uint64_t wording;
    std::size_t size;
    interest kind;
    bool is_decimal;
    std::array<std::uint8_t, most_shown_bytes> start{};
  };

  void hold(mb::bytes_view bytes, const source_name& source, const origin& from, interest kind) {
    held_bytes held{from.number, source.wording, bytes.size(), kind, from.is_decimal};
    std::ranges::copy(bytes.first(std::min(bytes.size(), most_shown_bytes)), held.start.begin());
    if (held_.empty() || held_.back().line <= held.line) {
      held_.push_back(held);
    } else {
      held_.insert(std::ranges::upper_bound(held_, held.line, {}, &held_bytes::line), held);
    }
    if (held_.size() > most_held) release_oldest();
  }

  void release_oldest() {
    const held_bytes& held = held_.front();
    if (held.kind != interest::only_in_gap || gaps_.includes(held.line)) show_or_count(held);
    held_.pop_front();
  }

  void show_or_count(const held_bytes& held) {
    std::uint8_t& shown = shown_[held.wording % shown_.size()];
    if (shown == most_shown_of_a_kind) {
      if (unshown_ == 0 || held.line < first_unshown_line_) first_unshown_line_ = held.line;
      unshown_ += held.size;
      return;
    }
    ++shown;
    std::string text = "bytes passed over, as ";
    text +=
        held.kind == interest::comment ? "the line is taken for a comment:" : "they make no frame:";
    const auto start = mb::bytes_view{held.start}.first(std::min(held.size, most_shown_bytes));
    if (held.is_decimal) {
      for (const std::uint8_t byte : start) text += ' ' + std::to_string(byte);
    } else {
      text += spaced_hex(start);
    }
    remark(text + note_of_unshown(held.size), held.line);
  }

  void remark(const std::string& text, std::size_t line) {
    observer_.on_waste({.bytes = {}, .cause = text, .is_harmless = true}, {.number = line});
  }

  frame_observer& observer_;
  log_gaps gaps_;
  /// In the order of their lines.
  std::deque<held_bytes> held_;
  std::array<std::uint8_t, counters> shown_{};
  std::size_t unshown_ = 0;
  std::size_t first_unshown_line_ = 0;
};

}  // namespace cli::decoding
