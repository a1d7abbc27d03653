#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "frame_matcher.hpp"
#include "frame_shapes.hpp"
#include "piece_buffer.hpp"
#include "traffic.hpp"
#include "waste_cause.hpp"

namespace cli::decoding {

/// Finds the frames in one stream of pieces. A frame may be split over pieces, and a piece may hold
/// several frames. The library's framers cannot do this job, as they must be told the framing and
/// the direction, and RTU's needs to know when each byte came.
///
/// Between calls it holds less than 2 KiB of traffic.
class frame_finder {
 public:
  /// `observer` must outlive the finder, and must not call it.
  frame_finder(frame_observer& observer, framing_choice choice)
      : observer_{&observer}, choice_{choice}, last_framing_{choice} {}

  /// Reports whatever these bytes complete, and keeps the rest.
  void add(mb::bytes_view bytes, const origin& from) {
    if (bytes.empty()) return;
    buffer_.append(bytes, from);
    search(false);
  }

  /// Reports all that is kept, since nothing more will come to complete it.
  void flush() {
    if (!empty()) search(true);
  }

  /// The other side has begun to speak. That ends a frame on a serial line, but not over TCP, where
  /// both sides may speak at once.
  void end_turn() {
    if (!empty() && !matcher().is_within_mbap_frame()) flush();
  }

  /// Says that the kept bytes belong to another link than their origin gave.
  void set_link(std::uint64_t link) { buffer_.set_link(link); }

  /// Whether no bytes are kept.
  bool empty() const { return buffer_.size() == 0; }

  /// The kept bytes that could still begin a frame. They last until the next change.
  mb::bytes_view unfinished() const { return buffer_.bytes_from(at_); }

  /// The origin of the first byte that is kept. There must be one.
  const origin& oldest_origin() const { return buffer_.origin_at(0); }

  /// How many bytes of the heap it takes.
  std::size_t memory() const { return buffer_.memory(); }

  /// Whether a whole RTU frame is among the bytes that are kept.
  bool holds_back_a_frame() const { return !empty() && matcher().holds_back_a_frame(); }

 private:
  /// Longer waste is reported in parts.
  static constexpr std::size_t longest_waste = 1024;
  /// The bytes of an RTU reply before its data.
  static constexpr std::size_t rtu_header = 3;

  frame_matcher matcher() const {
    return {buffer_, at_, at_ == reported_, choice_, last_framing_, *observer_};
  }

  void search(bool is_final) {
    while (at_ < buffer_.size()) {
      const match found = matcher().find(is_final);
      if (found.size != 0) {
        report_waste();
        report_frame(found);
      } else if (found.may_grow && !is_final) {
        break;
      } else {
        step_over();
      }
    }
    buffer_.drop(reported_);
    at_ -= reported_;
    damaged_end_ -= std::min(damaged_end_, reported_);
    reported_ = 0;
  }

  /// Moves on from a place where no frame begins.
  void step_over() {
    if (at_ == reported_) {
      const auto rest = buffer_.bytes_from(at_);
      const rtu_sizes sizes = rest.size() >= 2 ? rtu_sizes_of(rest) : rtu_sizes{};
      for (const std::size_t size : {sizes.request, sizes.reply}) {
        const bool is_damaged_rtu = size > shortest_rtu && buffer_.is_boundary(at_ + size);
        if (is_damaged_rtu && last_framing_ != mb::framing::mbap) damaged_end_ = at_ + size;
      }
    }
    // The data of a damaged frame, or of some other protocol, could spell a frame. So they are
    // searched only as far as stray bytes reach.
    const bool is_opaque =
        at_ < damaged_end_ || buffer_.origin_at(at_).trust == confidence::doubtful;
    const bool is_past_strays = at_ + 1 - reported_ >= rtu_header;
    at_ = is_opaque && is_past_strays ? buffer_.boundary_after(at_) : at_ + 1;
    const bool ends_waste = buffer_.is_boundary(at_) && at_ >= damaged_end_;
    if (ends_waste || at_ - reported_ >= longest_waste) report_waste();
  }

  void report_waste() {
    if (at_ == reported_) return;
    const auto bytes = buffer_.bytes_from(reported_).first(at_ - reported_);
    const origin& from = buffer_.origin_at(reported_);
    const bool is_beside_frame = !buffer_.is_boundary(reported_) || !buffer_.is_boundary(at_);
    if (const auto found = judge_waste(bytes, from.trust, is_beside_frame, last_framing_)) {
      observer_->on_waste(*found, from);
    } else {
      observer_->on_passed_over(bytes, from);
    }
    reported_ = at_;
  }

  void report_frame(match found) {
    mb::bytes_view wire = buffer_.bytes_from(at_).first(found.size);
    const origin& from = buffer_.origin_at(at_);
    if (found.framing == mb::framing::ascii) {
      mb::ascii_framer framer;
      observer_->on_frame({found.framing, *framer.next(wire, {})}, from);
    } else if (found.framing == mb::framing::rtu) {
      observer_->on_frame({found.framing, {.wire = wire, .unit = wire[0], .pdu = rtu_pdu(wire)}},
                          from);
    } else {
      const mb::frame frame{.wire = wire,
                            .id = word_at(wire, 0),
                            .unit = wire[mbap_header - 1],
                            .pdu = wire.subspan(mbap_header)};
      observer_->on_frame({found.framing, frame}, from);
    }
    last_framing_ = found.framing;
    at_ += found.size;
    reported_ = at_;
    damaged_end_ = 0;
  }

  frame_observer* observer_;
  framing_choice choice_;
  framing_choice last_framing_;
  piece_buffer buffer_;
  /// The bytes before this offset have been reported.
  std::size_t reported_ = 0;
  /// The search goes on here. The bytes from `reported_` up to here are waste.
  std::size_t at_ = 0;
  /// If that waste begins with an RTU frame of the right size but a wrong CRC, this is its end.
  std::size_t damaged_end_ = 0;
};

}  // namespace cli::decoding
