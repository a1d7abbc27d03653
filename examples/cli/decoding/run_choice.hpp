#pragma once

// Picks the traffic among the runs of one line.

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <optional>
#include <span>
#include <vector>

#include "byte_run.hpp"
#include "frame_shapes.hpp"

namespace cli::decoding {

/// The bytes in a row of most hex dumps.
inline constexpr std::size_t dump_row = 16;

/// Moves the runs for which `is_unwanted` holds to `left_out`.
template <class Predicate>
void leave_out_if(std::vector<byte_run>& runs, std::vector<byte_run>& left_out,
                  const Predicate& is_unwanted) {
  std::ranges::copy_if(runs, std::back_inserter(left_out), is_unwanted);
  std::erase_if(runs, is_unwanted);
}

/// Some logs set the parts of a frame apart, as in "01 03 | 00 00 00 01 | CRC 84 0A". If the last
/// of `runs`, whose bytes lie in one array, make a whole frame together, this gives them as one.
inline std::optional<byte_run> joined_frame(std::span<const byte_run> runs) {
  const byte_run& last = runs.back();
  // One byte at the end is more likely a count.
  if (last.bytes.size() < 2 || last.spelling != notation::separated) return std::nullopt;
  const bool is_one_base = std::ranges::none_of(
      runs, [](const byte_run& run) { return run.spelling == notation::numbers; });
  for (byte_run run : runs.first(runs.size() - 1)) {
    if (!run.offset.empty()) return std::nullopt;
    run.bytes = {run.bytes.data(), last.bytes.data() + last.bytes.size()};
    // MBAP has no checksum to show that bytes belong together, so no word may stand between them.
    const bool is_mbap = is_one_base && run.source == last.source && begins_sound_mbap(run.bytes) &&
                         mbap_size_of(run.bytes) == run.bytes.size();
    if (is_mbap || (has_rtu_size(run.bytes) && is_rtu_frame(run.bytes))) return run;
  }
  return std::nullopt;
}

/// Keeps the runs that are whole frames, or else the likeliest one. Others go to `left_out`.
inline void choose_runs(std::vector<byte_run>& runs, std::vector<byte_run>& left_out) {
  if (runs.size() < 2) return;
  const auto is_whole = [](const byte_run& run) { return is_whole_frame(run.bytes); };
  if (std::any_of(runs.begin(), runs.end(), is_whole)) {
    leave_out_if(runs, left_out, [&](const byte_run& run) { return !is_whole(run); });
    // minimalmodbus gives each frame in two notations.
    const auto is_repeat = [](const byte_run& first, const byte_run& second) {
      return first.spelling != second.spelling && std::ranges::equal(first.bytes, second.bytes);
    };
    runs.erase(std::unique(runs.begin(), runs.end(), is_repeat), runs.end());
    return;
  }
  // The text column of a hex dump must not win over a short row.
  const auto weight = [](const byte_run& run) {
    return run.bytes.size() + (run.offset.empty() ? 0 : dump_row);
  };
  const byte_run likeliest =
      joined_frame(runs).value_or(*std::ranges::max_element(runs, {}, weight));
  const auto is_other = [&](const byte_run& run) {
    return std::ranges::search(likeliest.bytes, run.bytes).empty();
  };
  if (likeliest.offset.empty()) leave_out_if(runs, left_out, is_other);
  runs.assign(1, likeliest);
}

}  // namespace cli::decoding
