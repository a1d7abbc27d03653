#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "byte_run.hpp"
#include "frame_counter.hpp"
#include "frame_shapes.hpp"
#include "hex_dump.hpp"
#include "line_scanner.hpp"
#include "line_splitter.hpp"
#include "log_sources.hpp"
#include "number_list.hpp"
#include "packet_dump.hpp"
#include "passed_over.hpp"
#include "plain_line.hpp"
#include "traffic.hpp"

namespace cli::decoding {

/// Reads a log in constant memory, and reports its frames and its bad lines to an observer.
///
/// A *plain* line is `>` or `<` and hex. It is held to that layout, and any mistake in it is an
/// error. Any other line is searched for bytes, and passed over if it has none.
class log_reader final : private number_habits {
 public:
  /// `observer` must outlive it.
  log_reader(frame_observer& observer, framing_choice choice)
      : observer_{observer},
        scanner_{choice, *this},
        unread_{observer},
        sources_{observer, unread_, choice},
        packets_{observer, choice} {}

  /// Takes the next bytes of the file, which may be cut anywhere.
  void add(std::string_view block) {
    splitter_.add(block, [this](const text_line& line) {
      take_line(line);
      release_remarks();
    });
  }

  /// Reports what is left at the end of the file.
  void finish() {
    splitter_.finish([this](const text_line& line) { take_line(line); });
    end_ascii_frame();
    sources_.flush();
    packets_.finish();
    if (sources_.frames() == 0) report_held_errors();
    unread_.finish();
  }

  /// The number of the first line that is neither blank nor a comment, if there was one.
  std::optional<std::size_t> first_line() const { return first_line_; }

 private:
  static constexpr std::size_t most_held_errors = 1000;
  /// A remark waits no longer than this for the bytes of earlier lines, which a source may keep
  /// until the log ends.
  static constexpr std::size_t most_lines_of_delay = 100;

  struct held_error {
    std::size_t line;
    std::string cause;
  };

  /// What the line before leaves to a line that has only bytes.
  struct heading {
    source_name source{};
    /// The line had no bytes, and only announced them, as socat's "> ... length=8" does.
    bool only_announces = false;
  };

  /// An ASCII frame whose LRC has not come yet.
  struct ascii_start {
    std::vector<std::uint8_t> characters{};
    source_name source{};
    origin from{};
  };

  origin origin_of(mark direction, confidence trust) {
    return {.number = line_.number,
            .direction = direction,
            .trust = trust,
            .is_link_guessed = true,
            .habits = &habits_};
  }

  origin origin_of(const byte_run& run) {
    origin from = origin_of(run.source.direction, trust_in(run));
    from.follows_mark = run.follows_mark;
    from.is_decimal =
        run.style.base == number_base::decimal || run.style.base == number_base::either;
    return from;
  }

  std::optional<number_style> unfinished_numbers(const source_name& source) const override {
    const bool continues_line_above =
        source == source_name{} && sources_.is_within_frame(previous_.source);
    return sources_.unfinished_numbers(continues_line_above ? previous_.source : source);
  }

  bool is_known_as_hex(std::uint64_t separator) const override {
    const number_style last = sources_.last_numbers();
    return last.base == number_base::hex && last.separator == separator;
  }

  void release_remarks() {
    if (unread_.empty()) return;
    const std::size_t earliest = line_.number - std::min(line_.number, most_lines_of_delay);
    unread_.release(sources_.first_kept_line(earliest, line_.number));
  }

  void take_line(const text_line& line) {
    line_ = line;
    if (line.is_later_part && skips_rest_of_line_) return;
    std::string_view text = without_decoration(line.text, undecorated_);
    text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
    skips_rest_of_line_ = false;
    if (!line.is_later_part && text.starts_with('#')) {
      text = take_counter_or_comment(text);
      skips_rest_of_line_ = text.empty();
    }
    if (text.empty()) return;
    if (!first_line_) first_line_ = line.number;

    if (!line.is_later_part && (text.front() == '>' || text.front() == '<')) {
      take_marked_line(text);
    } else if (dump_.add_remark(text.substr(0, text.find_last_not_of(" \t") + 1))) {
      take_repeated_rows();
    } else if (is_tcpdump_summary(text)) {
      end_dump();
    } else {
      take_runs(scanner_.scan(text));
    }
  }

  /// Takes the start of a line that begins with '#'. It returns the rest, which is empty after a
  /// comment.
  std::string_view take_counter_or_comment(std::string_view text) {
    if (text.size() < 2 || !is_digit(text[1])) return {};
    if (const auto rest = text_after_counter(text)) {
      const std::string_view before_comment = rest->substr(0, rest->find('#'));
      const auto runs = scanner_.scan(before_comment);
      const bool has_direction = !runs.empty() && runs.front().source.direction != mark::none;
      if (has_direction && !has_prose(before_comment, scanner_.words())) return *rest;
    }
    mention_bytes_of_comment(text);
    return {};
  }

  /// The comment's number may be a counter, as in "#1:01 03", or the first byte, as in "#01 03".
  void mention_bytes_of_comment(std::string_view text) {
    const std::size_t number_end = std::min(text.find_first_not_of("0123456789", 1), text.size());
    auto runs = scanner_.scan(text.substr(number_end));
    if (runs.empty() || !is_whole_frame(runs.front().bytes)) runs = scanner_.scan(text);
    for (const byte_run& run : runs) {
      // Fewer bytes could be no frame, and are the numbers of any sentence.
      if (run.bytes.size() < shortest_rtu) continue;
      unread_.add_comment(run.bytes, run.source, origin_of(run));
    }
  }

  // Hex dumps.

  void take_repeated_rows() {
    if (packets_.is_open()) return packets_.add_row(dump_.bytes());
    origin from = origin_of(previous_.source.direction, confidence::certain);
    from.continues = true;
    sources_.add(previous_.source, dump_.bytes(), from, false);
  }

  /// Looks at the first row of a dump, to see whether the dump is a network packet.
  void begin_dump(const byte_run& row) {
    packets_.end();
    if (row.offset.find_first_not_of('0') != std::string_view::npos) return;
    const bool is_from_tcpdump =
        scanner_.words().front().text == "0x0000" && row.spelling == notation::joined;
    if (const auto layer = layer_of_first_row(row.bytes, is_from_tcpdump)) {
      sources_.flush();
      packets_.begin(*layer, line_.number);
    }
  }

  void end_dump() {
    dump_.end();
    packets_.end();
  }

  // Lines that begin with > or <.

  /// Such a line is plain, or a plain line with a mistake, or another program's line, which may
  /// have been quoted in a mail.
  void take_marked_line(std::string_view text) {
    if (line_.is_cut) {
      skips_rest_of_line_ = true;
      return report_error("longer than " + std::to_string(longest_line) + " characters");
    }
    plain_bytes_.clear();
    std::string mistake = read_plain_line(text, plain_bytes_);
    if (mistake.empty() && is_whole_frame(plain_bytes_)) return take_plain_line(text);

    const auto runs = scanner_.scan(text.substr(0, text.find('#')));
    const bool is_ascii = !runs.empty() && runs.front().spelling == notation::ascii;
    const bool has_frame = !runs.empty() && is_whole_frame(runs.front().bytes);
    // A time with nothing after it, as in "> 01:03:5", is rather bytes with a mistake.
    const bool has_more_words = text.find(' ', text.find_first_not_of("<> ")) != text.npos;
    const bool has_spaced_bytes = !runs.empty() && runs.front().spelling == notation::separated;
    const bool is_timed = scanner_.has_timestamp() &&
                          (has_frame || has_spaced_bytes || (!mistake.empty() && has_more_words));
    if (is_ascii || is_timed || (has_frame && !mistake.empty())) return take_runs(runs);
    if (mistake.empty() && !plain_bytes_.empty()) return take_plain_line(text);
    if (mistake.empty()) mistake = "too short for a frame";

    const bool begins_with_hex = !runs.empty() && runs.front().starts_line;
    if (begins_with_hex || is_plain_log_) return report_error(std::move(mistake));
    // It is too early to know whether this is a mistake, or quoted text in another program's log.
    if (sources_.frames() == 0) held_errors_.push_back({line_.number, std::move(mistake)});
    if (held_errors_.size() >= most_held_errors) report_held_errors();
    take_runs(runs);
  }

  void take_plain_line(std::string_view text) {
    // Only a lone mark is binding. ">>>" and libmodbus's <01><03> say who sent, and not what.
    const bool is_lone_mark = text.substr(0, text.find('#')).find_first_of("<>", 1) == text.npos;
    mark direction = text.front() == '>' ? mark::request : mark::reply;
    if (!is_lone_mark && is_server_log_) {
      direction = text.front() == '>' ? mark::sent : mark::received;
    }
    if (is_lone_mark) {
      is_plain_log_ = true;
      if (sources_.frames() == 0) report_held_errors();
    }
    origin from = origin_of(direction, confidence::one_frame);
    from.is_mark_binding = is_lone_mark;
    previous_ = {.source = {.direction = direction}};
    end_ascii_frame();
    end_dump();
    sources_.add(previous_.source, plain_bytes_, from, false);
  }

  void report_error(std::string cause) {
    is_plain_log_ = true;
    end_ascii_frame();
    sources_.flush();
    if (sources_.frames() == 0) report_held_errors();
    observer_.on_waste({{}, std::move(cause)}, origin_of(mark::none, confidence::one_frame));
  }

  void report_held_errors() {
    for (auto& [line, cause] : held_errors_) {
      observer_.on_waste({{}, std::move(cause)}, {.number = line});
    }
    held_errors_.clear();
  }

  // All other lines.

  void take_runs(std::span<const byte_run> runs) {
    if (continue_ascii_frame()) return;
    for (const byte_run& run : scanner_.left_out()) {
      unread_.add(run.bytes, run.source, origin_of(run));
    }
    if (runs.empty()) return take_line_without_bytes();
    const std::size_t frames_before = sources_.frames();
    for (const byte_run& run : runs) take_run(run);
    if (sources_.frames() != frames_before) is_plain_log_ = false;
  }

  void take_line_without_bytes() {
    // libmodbus says "Waiting for an indication..." only in a server.
    for (const line_word& word : scanner_.words()) {
      if (word.text == "indication") is_server_log_ = true;
    }
    end_dump();
    previous_ = {.source = {.direction = scanner_.name().direction}, .only_announces = true};
  }

  static confidence trust_in(const byte_run& run) {
    const bool is_bare = run.source.wording == 0 && run.source.tag == 0;
    if (run.spelling == notation::numbers) return confidence::doubtful;
    if (run.spelling == notation::separated && is_bare) {
      const std::size_t fewest = run.starts_line ? 2 : shortest_rtu;
      if (run.bytes.size() >= fewest) return confidence::certain;
    }
    return is_bare || run.source.direction != mark::none ? confidence::likely
                                                         : confidence::doubtful;
  }

  void take_run(const byte_run& run) {
    bool continues = line_.is_later_part;
    mb::bytes_view bytes = run.bytes;
    if (run.offset.empty()) {
      end_dump();
    } else {
      continues = dump_.add_row(run) || continues;
      bytes = dump_.bytes();
      if (!continues) begin_dump(run);
      if (packets_.is_open()) return packets_.add_row(bytes);
    }

    source_name source = run.source;
    const bool is_bare = source == source_name{};
    origin from = origin_of(run);
    // A whole frame is not the rest of a list of values that happens to stand above it.
    const bool continues_line_above =
        is_bare && sources_.is_within_frame(previous_.source) &&
        (previous_.source.direction != mark::none || !is_whole_frame(bytes));
    if (continues || continues_line_above) {
      source = previous_.source;
      if (continues) from.direction = source.direction;
    } else if (is_bare && previous_.only_announces) {
      source = previous_.source;
      from.direction = source.direction;
    }
    if (continues && !line_.is_later_part) from.trust = confidence::certain;
    from.continues = continues;
    from.link = source.tag + run.numbered_names;
    previous_ = {source};

    if (run.spelling == notation::ascii) {
      end_ascii_frame();
      ascii_ = {{bytes.begin(), bytes.end()}, source, from};
      return end_ascii_frame_if_whole();
    }
    if (from.trust >= confidence::certain || is_whole_frame(bytes)) end_ascii_frame();
    const bool could_be_a_value = is_bare && !continues && bytes.size() < shortest_rtu;
    sources_.add(source, bytes, from, could_be_a_value || run.spelling == notation::numbers,
                 run.style);
  }

  // ASCII frames as text. The CR LF that ends each has become the end of its line, or is left out.

  /// Takes the line's last word, if it goes on with the frame that an earlier line began.
  bool continue_ascii_frame() {
    const auto words = scanner_.words();
    if (ascii_.characters.empty() || words.empty()) return false;
    const line_word& last = words.back();
    const bool is_same_source = words.size() == 1 || scanner_.name() == ascii_.source;
    if (last.digits.empty() || last.is_prefixed() || last.gap.ends_with(':') || !is_same_source) {
      return false;
    }
    ascii_.characters.insert(ascii_.characters.end(), last.digits.begin(), last.digits.end());
    end_ascii_frame_if_whole();
    return true;
  }

  void end_ascii_frame_if_whole() {
    auto& characters = ascii_.characters;
    const std::size_t size = characters.size();
    characters.insert(characters.end(), {'\r', '\n'});
    const bool is_over = is_ascii_frame(characters) || size >= mb::limits::ascii_frame;
    characters.resize(size);
    if (is_over) end_ascii_frame();
  }

  void end_ascii_frame() {
    if (ascii_.characters.empty()) return;
    ascii_.characters.insert(ascii_.characters.end(), {'\r', '\n'});
    sources_.add(ascii_.source, ascii_.characters, ascii_.from, false);
    ascii_.characters.clear();
  }

  frame_observer& observer_;
  line_splitter splitter_;
  line_scanner scanner_;
  mark_habits habits_;
  passed_over unread_;
  log_sources sources_;
  hex_dump dump_;
  packet_dump packets_;
  ascii_start ascii_;
  heading previous_;
  /// The last frame or error was in a plain line.
  bool is_plain_log_ = false;
  /// Mistakes in lines before the first frame. They are dropped if that frame's line is not plain.
  std::vector<held_error> held_errors_;
  std::optional<std::size_t> first_line_;
  bool is_server_log_ = false;

  // The current line.
  text_line line_;
  bool skips_rest_of_line_ = false;
  std::string undecorated_;
  std::vector<std::uint8_t> plain_bytes_;
};

}  // namespace cli::decoding
