#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <limits>
#include <vector>

#include "frame_shapes.hpp"
#include "traffic.hpp"

namespace cli::decoding {

/// Finds the *gaps* of a log, which are the lines in which a frame may have been missed: those
/// after a request that gets no reply, and those around a reply that has no request.
class log_gaps {
 public:
  /// Takes the log's next frame.
  void add(const found_frame& found, const origin& from) {
    const mb::frame& frame = found.frame;
    const exchange seen{from.link,     from.number, ++frames_,
                        frame.id,      frame.unit,  function_of(frame.pdu),
                        from.direction};
    const std::size_t line_before = last_line_;
    last_line_ = std::max(last_line_, from.number);
    const bool fits_request = is_sound_request(frame.pdu);
    const auto asked = request_like(seen);
    if (asked != open_.end() && (!fits_request || may_answer(seen, *asked))) {
      open_.erase(asked);
      return;
    }

    std::erase_if(open_, [&](const exchange& each) {
      const bool is_replaced = each.link == seen.link && each.id == seen.id;
      const bool is_over = is_replaced || frames_ - each.frame_number > most_frames_before_reply;
      if (is_over) add_gap(each.line);
      return is_over;
    });
    const bool is_lone_reply = !fits_request && is_sound_reply(frame.pdu);
    if (is_lone_reply) add_gap(line_before);
    const bool is_broadcast =
        found.framing != mb::framing::mbap && frame.unit == mb::broadcast_unit;
    if (is_broadcast) return;
    open_.push_back(seen);
    open_.back().is_lone_reply = is_lone_reply;
  }

  /// Says that no more frames will come. A log without frames is one gap.
  void finish() {
    last_line_ = std::numeric_limits<std::size_t>::max();
    if (frames_ == 0) add_gap(0);
    if (!open_.empty()) add_gap(open_.front().line);
    open_.clear();
  }

  /// Later frames may yet put this line and those after it into a gap.
  std::size_t first_undecided_line() const {
    return open_.empty() ? last_line_ : open_.front().line;
  }

  /// Whether the line lies in a gap, or after a request that has no reply so far.
  bool includes(std::size_t line) const {
    if (!open_.empty() && line >= open_.front().line) return true;
    return std::ranges::any_of(
        gaps_, [line](const gap& each) { return each.first <= line && line <= each.last; });
  }

 private:
  /// Several requests may be in flight over TCP, so a later request does not end the wait at once.
  static constexpr std::size_t most_frames_before_reply = 32;
  /// Beyond this, the oldest two become one, so that no gap is forgotten.
  static constexpr std::size_t most_gaps = 64;

  /// A frame whose counterpart has not been seen.
  struct exchange {
    std::uint64_t link;
    std::size_t line;
    std::size_t frame_number;
    std::uint16_t id;
    std::uint8_t unit;
    std::uint8_t function;
    mark direction;
    bool is_lone_reply = false;
  };

  struct gap {
    std::size_t first;
    std::size_t last;
  };

  /// For a frame that could also be a new request.
  static bool may_answer(const exchange& seen, const exchange& asked) {
    return seen.direction != asked.direction ||
           (seen.direction == mark::none && may_be_echoed(seen.function));
  }

  /// A request on the same link comes first, but a log's links are only guesses.
  std::vector<exchange>::iterator request_like(const exchange& seen) {
    const auto fits = [&](const exchange& each) {
      return !each.is_lone_reply && each.id == seen.id && each.unit == seen.unit &&
             each.function == seen.function;
    };
    const auto own = std::ranges::find_if(
        open_, [&](const exchange& each) { return each.link == seen.link && fits(each); });
    return own != open_.end() ? own : std::ranges::find_if(open_, fits);
  }

  /// The gap reaches to the last frame.
  void add_gap(std::size_t first) {
    if (gaps_.size() == most_gaps) {
      gaps_[1].first = std::min(gaps_[0].first, gaps_[1].first);
      gaps_.pop_front();
    }
    gaps_.push_back({first, last_line_});
  }

  std::vector<exchange> open_;
  std::deque<gap> gaps_;
  std::size_t frames_ = 0;
  std::size_t last_line_ = 0;
};

}  // namespace cli::decoding
