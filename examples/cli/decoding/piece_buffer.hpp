#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "traffic.hpp"

namespace cli::decoding {

/// The bytes of several pieces, one after another, with the origin of each.
///
/// A *boundary* is a place where the writer of the log, or the sender, made a cut of its own: the
/// start of a piece that does not merely continue the one before. The end counts as one too.
class piece_buffer {
 public:
  /// Adds a piece, which must not be empty.
  void append(mb::bytes_view bytes, const origin& from) {
    pieces_.push_back({bytes_.size(), from});
    bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
  }

  /// Removes the first `count` bytes. What is left of a piece does not begin at a boundary.
  void drop(std::size_t count) {
    if (count == 0) return;
    if (count == bytes_.size()) {
      pieces_.clear();
    } else {
      pieces_.erase(pieces_.begin(), first_piece_after(count) - 1);
      piece& first = pieces_.front();
      if (first.start != count) first.from.continues = true;
      first.start = count;
      for (piece& each : pieces_) each.start -= count;
    }
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(count));
  }

  /// Changes the link in the origin of each piece.
  void set_link(std::uint64_t link) {
    for (piece& each : pieces_) each.from.link = link;
  }

  /// How many bytes it holds.
  std::size_t size() const { return bytes_.size(); }

  /// The bytes from `offset` to the end. They last until the next change.
  mb::bytes_view bytes_from(std::size_t offset) const {
    return mb::bytes_view{bytes_}.subspan(offset);
  }

  /// The origin of a byte.
  const origin& origin_at(std::size_t offset) const { return piece_at(offset).from; }

  /// False for an offset beyond the end.
  bool is_boundary(std::size_t offset) const {
    if (offset >= bytes_.size()) return offset == bytes_.size();
    const piece& found = piece_at(offset);
    return found.start == offset && !found.from.continues;
  }

  /// The next boundary after `offset`, which must be before the end.
  std::size_t boundary_after(std::size_t offset) const {
    const auto next = std::find_if(first_piece_after(offset), pieces_.end(),
                                   [](const piece& each) { return !each.from.continues; });
    return next == pieces_.end() ? bytes_.size() : next->start;
  }

  /// How many bytes of the heap it takes.
  std::size_t memory() const { return bytes_.capacity() + pieces_.capacity() * sizeof(piece); }

 private:
  struct piece {
    std::size_t start;
    origin from;
  };

  std::vector<piece>::const_iterator first_piece_after(std::size_t offset) const {
    return std::upper_bound(pieces_.begin(), pieces_.end(), offset,
                            [](std::size_t at, const piece& each) { return at < each.start; });
  }

  const piece& piece_at(std::size_t offset) const { return *(first_piece_after(offset) - 1); }

  std::vector<std::uint8_t> bytes_;
  std::vector<piece> pieces_;
};

}  // namespace cli::decoding
