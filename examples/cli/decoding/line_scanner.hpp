#pragma once

// Finds the bytes in a line of any log, among its timestamps, labels and remarks. It knows no
// program's layout, only the ways in which programs spell bytes.

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <system_error>
#include <vector>

#include "byte_run.hpp"
#include "frame_shapes.hpp"
#include "line_words.hpp"
#include "number_list.hpp"
#include "run_choice.hpp"
#include "traffic.hpp"

namespace cli::decoding {

/// Scans one line after another, and reuses its memory.
class line_scanner {
 public:
  /// `choice` settles what ":0103..." is, where that could be ASCII or a colon and hex.
  /// `habits` must outlive the scanner.
  line_scanner(framing_choice choice, const number_habits& habits)
      : choice_{choice}, habits_{habits} {}

  /// The runs of `line` that may be traffic: all that are whole frames, or else the likeliest one.
  /// They last until the next call, and no longer than `line`.
  std::span<const byte_run> scan(std::string_view line) {
    line_ = line;
    split_into_words(line, words_);
    runs_.clear();
    left_out_.clear();
    bytes_.clear();
    // No notation has more bytes than characters, so the runs' views stay valid.
    bytes_.reserve(line.size());
    context_ = {};
    time_after_mark_ = {};
    short_list_ = {};
    timestamp_end_ = 0;
    has_mark_word_ = has_timestamp_ = false;
    for (std::size_t at = 0; at < words_.size();) at = take(at);
    if (runs_.empty()) leave_out_time_like_bytes();
    if (runs_.empty()) leave_out_short_list();
    choose_runs(runs_, left_out_);
    return runs_;
  }

  /// What else in that line looks like bytes. It lasts as long as the runs.
  std::span<const byte_run> left_out() const { return left_out_; }
  /// The words of the line that was scanned last.
  std::span<const line_word> words() const { return words_; }
  /// What all its text says.
  const source_name& name() const { return context_.source; }
  /// Whether it had a date or a time.
  bool has_timestamp() const { return has_timestamp_; }

 private:
  /// Dates, times and IP addresses have up to this many parts with one separator.
  static constexpr std::size_t most_like_parts = 4;

  /// A fraction of a second has at most these digits. More are bytes with no gap before them.
  static constexpr std::size_t most_digits_in_time = 9;

  bool is_last(std::size_t at) const { return at + 1 >= words_.size(); }

  /// The blanks and punctuation after a word.
  std::string_view gap_after(std::size_t at) const {
    if (!is_last(at)) return words_[at + 1].gap;
    const std::string_view text = words_[at].text;
    return line_.substr(static_cast<std::size_t>(text.data() - line_.data()) + text.size());
  }

  /// Takes what begins with the word `at`, and returns the index of the next word to look at.
  std::size_t take(std::size_t at) {
    const line_word& word = words_[at];
    note_arrow(at);
    if (word.is_string) return take_string(at);
    if (const std::size_t end = timestamp_end(at); end != at) {
      has_timestamp_ = true;
      timestamp_end_ = end;
      note_ip_address(at, end);
      leave_out_if_long(end - 1);
      if (context_.source.direction != mark::none) time_after_mark_ = words().subspan(at, end - at);
      return end;
    }
    if (word.digits.empty()) return take_label(at);
    if (take_ascii(at)) return at + 1;
    if (is_offset(at)) {
      context_.offset = word.digits;
      return at + 1;
    }
    const std::size_t end = hex_end(at);
    if (const std::size_t further = take_numbers(at, end); further != at) return further;
    if (end == at) {
      if (!word.is_decimal) leave_out_if_long(at);
      return at + 1;
    }
    take_hex(at, end);
    return end;
  }

  // The text around the bytes.

  void note_mark(mark direction) {
    // Before the first mark, a short or joined run is a number in the prefix.
    if (context_.source.direction == mark::none) {
      leave_out_if(runs_, left_out_, [](const byte_run& run) {
        const bool is_number = run.bytes.size() < shortest_rtu || run.spelling == notation::joined;
        return is_number && run.offset.empty() && !is_whole_frame(run.bytes);
      });
    }
    context_.source.direction = direction;
    context_.follows_mark = true;
  }

  void note_arrow(std::size_t at) {
    const std::string_view gap = words_[at].gap;
    mark arrow = mark_of_arrow(gap);
    if (at == 0 && arrow == mark::none && gap.starts_with('>')) arrow = mark::sent;
    // libmodbus writes [01][03] for what it sends, and <01><03> for what it receives.
    if (words_[at].is_byte() && gap_after(at).starts_with("][")) arrow = mark::sent;
    if (words_[at].is_byte() && gap_after(at).starts_with("><")) arrow = mark::received;
    if (arrow != mark::none && !has_mark_word_) note_mark(arrow);
  }

  /// Notes the words from `at` up to `end`, if they are an IPv4 address with or without a port.
  void note_ip_address(std::size_t at, std::size_t end) {
    constexpr std::size_t parts = 4;
    if (end - at < parts) return;
    const auto follows_dot = [](const line_word& word) { return word.gap == "."; };
    if (!std::ranges::all_of(words().subspan(at + 1, parts - 1), follows_dot)) return;
    std::uint64_t hash = 1;
    for (const line_word& word : words().subspan(at, end - at)) {
      hash = hashed(hash + 1, word.text, true);
    }
    context_.numbered_names += hash;
  }

  /// Notes a word of the line's wording. It leaves out what differs between the lines of one frame.
  void note_wording(std::string_view word) {
    if (is_digit(word.back())) context_.numbered_names += hashed(1, word, true);
    if (word == "cont" || word == "continued") return;
    if (word == "byte") word = "bytes";
    context_.source.wording = hashed(context_.source.wording + 1, word, false);
  }

  std::size_t take_label(std::size_t at) {
    const line_word& word = words_[at];
    // After this word pymodbus repeats bytes that it has logged before.
    if (word.text == "old_data") return words_.size();
    context_.offset = {};
    if (!is_letter(word.text.front())) return at + 1;
    const mark direction = mark_of_word(word.text);
    context_.follows_mark = false;
    if (direction != mark::none) {
      note_mark(direction);
      has_mark_word_ = true;
    } else if (context_.source.tag == 0 && word.gap.ends_with('[') && word.text.size() > 1) {
      const std::string_view rest =
          line_.substr(static_cast<std::size_t>(word.text.data() - line_.data()));
      context_.source.tag = hashed(1, rest.substr(0, rest.find_first_of("]:")), true);
      return at + 1;
    }
    note_wording(word.text);
    return at + 1;
  }

  /// If a date, a time, a decimal fraction or an IP address begins at `at`, this is the index after
  /// it. Otherwise it is `at`.
  std::size_t timestamp_end(std::size_t at) const {
    const auto is_part = [](const line_word& word) {
      return word.is_decimal || (is_digit(word.text.front()) && word.digits.empty() &&
                                 word.text.find_first_not_of("0123456789TZ") == word.text.npos);
    };
    const auto is_joint = [](std::string_view gap) {
      return gap.size() == 1 && std::string_view{":.-/+"}.find(gap[0]) != gap.npos;
    };
    if (is_last(at) || !is_joint(words_[at + 1].gap) || !is_part(words_[at])) return at;

    const std::string_view joint = words_[at + 1].gap;
    // The parts are alike while they could be bytes with one separator.
    bool are_alike = words_[at].text.size() <= 3 && joint != "/";
    std::size_t end = at + 1;
    for (; end < words_.size() && is_joint(words_[end].gap) && is_part(words_[end]); ++end) {
      are_alike = are_alike && words_[end].gap == joint && words_[end].text.size() <= 3;
      if (are_alike && end - at >= most_like_parts) return at;
    }
    if (end == at + 1) return at;
    const bool ends_line = end == words_.size();
    if (are_alike && !ends_line && words_[end].gap == joint && words_[end].is_byte()) return at;
    // As ESPHome's "<<< 01:03:02", which is the start of a frame. After other bytes, as in
    // "84 0A 10:00:00", it is a time.
    const bool follows_bytes = at >= 2 && words_[at - 2].is_byte() && words_[at - 1].is_byte() &&
                               words_[at - 1].gap == " " && words_[at].gap == " ";
    if (are_alike && ends_line && !follows_bytes && gap_after(end - 1).find(']') == joint.npos &&
        (context_.source.direction != mark::none || has_timestamp_) && hex_end(at) == end) {
      return at;
    }
    // As Modbus Poll's "000012-01 03", which is a counter and the first byte.
    if (end == at + 2 && joint != "." && words_[at].text.size() > 2) return at;
    // As its "10:00:00.123-01 03".
    if (end > at + 2 && words_[end - 1].gap == "-" && words_[end - 2].gap != "-") return end - 1;
    return end;
  }

  /// Whether the word is a counter or an offset, with bytes after it.
  bool is_offset(std::size_t at) const {
    const line_word& word = words_[at];
    if (word.digits.size() < 4 || is_last(at)) return false;
    const line_word& next = words_[at + 1];
    if (!next.is_byte() && next.digits.size() != 4) return false;
    if (!is_blank(next.gap)) return next.gap.starts_with(':') || next.gap == "-";
    if (!word.is_joined_bytes()) return true;
    // Otherwise it could be the first bytes of "0001 0000 0006" or "0103 02 002A".
    if (is_last(at + 1)) return next.is_byte();
    const line_word& third = words_[at + 2];
    return third.gap != next.gap || (next.is_byte() && !third.is_joined_bytes());
  }

  // The bytes.

  static bool can_separate_bytes(std::string_view gap) {
    constexpr std::size_t longest = 5;
    return is_blank(gap) ||
           (gap.size() <= longest && gap.find_first_not_of(" :-.,;|[]<>{}()\\'\"$") == gap.npos);
  }

  /// Hex dumps put a second blank in the middle of a row.
  static bool is_like(std::string_view gap, std::string_view first_gap) {
    return gap == first_gap || (gap == "  " && first_gap == " ") ||
           (gap == " " && first_gap == "  ");
  }

  /// The index after the hex bytes that begin at `at`, which is `at` if there are none.
  std::size_t hex_end(std::size_t at) const {
    const line_word& first = words_[at];
    if (!first.is_byte() && !first.is_joined_bytes()) return at;
    if (is_last(at) || !can_separate_bytes(words_[at + 1].gap)) return at + 1;
    const std::string_view separator = words_[at + 1].gap;
    const bool may_be_joined = separator == " ";
    if (!first.is_byte() && !may_be_joined) return at + 1;

    std::size_t count = (first.digits.size() + 1) / 2;
    std::size_t end = at + 1;
    for (; end < words_.size(); ++end) {
      const line_word& word = words_[end];
      if (!word.is_byte() && !(may_be_joined && word.is_joined_bytes())) break;
      if (word.is_prefixed() != first.is_prefixed() || !is_like(word.gap, separator)) break;
      const auto left = static_cast<std::size_t>(line_.data() + line_.size() - word.text.data());
      const bool is_text_column = word.gap != separator && count % dump_row == 0 && left <= count;
      if (is_text_column) break;
      if (may_be_joined && gap_after(end).size() == 1 && timestamp_end(end) != end) break;
      if (word.is_decimal && !is_last(end) && is_unit_word(words_[end + 1].text)) break;
      count += (word.digits.size() + 1) / 2;
    }
    // In "12 - 01 03 00", the first number is no byte.
    const bool next_run_begins = end == at + 2 && end < words_.size() && words_[end].is_byte() &&
                                 words_[end].gap == " " && separator != " ";
    return next_run_begins ? at + 1 : end;
  }

  void add_run(std::size_t at, std::size_t first_byte, notation spelling) {
    byte_run run = context_;
    run.bytes = mb::bytes_view{bytes_}.subspan(first_byte);
    run.spelling = spelling;
    run.starts_line = at == 0;
    runs_.push_back(run);
    context_.offset = {};
  }

  void leave_out_from(std::size_t first_byte, number_base base = number_base::plain_hex) {
    byte_run& run = left_out_.emplace_back(context_);
    run.bytes = mb::bytes_view{bytes_}.subspan(first_byte);
    run.style.base = base;
  }

  void leave_out_short_list() {
    if (short_list_.words.empty()) return;
    const std::size_t first_byte = bytes_.size();
    leave_out_from(first_byte, append_numbers(short_list_, false, bytes_));
  }

  /// For a word in which it is not known where the bytes begin.
  void leave_out_if_long(std::size_t at) {
    if (words_[at].digits.size() <= most_digits_in_time) return;
    const std::size_t first_byte = bytes_.size();
    append_hex(words_[at].digits, bytes_);
    leave_out_from(first_byte);
  }

  /// A few bytes can read as a date or a time, as "01.03.02" and "1-131-2" do. They may be a part
  /// of a frame if they follow a direction and the line has no other bytes.
  void leave_out_time_like_bytes() {
    const auto parts = time_after_mark_;
    if (parts.size() < 2) return;
    const bool is_hex_bytes = std::ranges::all_of(parts, &line_word::is_byte);
    if (!is_hex_bytes && parts[1].gap != "-") return;
    const std::size_t first_byte = bytes_.size();
    for (const line_word& part : parts) {
      const char* const end = part.text.data() + part.text.size();
      const auto read =
          std::from_chars(part.text.data(), end, bytes_.emplace_back(), is_hex_bytes ? 16 : 10);
      if (read.ec != std::errc{} || read.ptr != end) return;
    }
    leave_out_from(first_byte, is_hex_bytes ? number_base::plain_hex : number_base::decimal);
  }

  void take_hex(std::size_t at, std::size_t end) {
    const line_word& first = words_[at];
    const std::size_t first_byte = bytes_.size();
    for (std::size_t i = at; i < end; ++i) append_hex(words_[i].digits, bytes_);
    // A word alone may be a count, as in "(12 bytes)", or a register's number or value.
    if (end == at + 1 && !first.is_prefixed() && context_.offset.empty()) {
      const std::string_view after = gap_after(at);
      // ESPHome writes "42 (0X2a)", and others "2A (1 byte)".
      const bool has_remark =
          after.starts_with(" (") && !is_last(at) && !words_[at + 1].is_prefixed();
      const bool is_set_apart = is_last(at) || has_remark || after.starts_with("   ");
      const bool is_count = first.is_decimal && first.gap.ends_with('(');
      const bool is_number = first.is_decimal || first.is_byte();
      if (is_number && (!is_set_apart || is_count) &&
          !is_whole_frame(mb::bytes_view{bytes_}.subspan(first_byte))) {
        return;
      }
    }
    add_run(at, first_byte, first.is_byte() ? notation::separated : notation::joined);
  }

  /// Whether the list at `at` can only be the next part of a frame in `style`. It need not look
  /// like bytes then, but must not include a count, nor be a part of a longer list.
  bool goes_on_in(number_style style, const number_list& list, std::size_t at) const {
    const std::size_t end = at + list.words.size();
    const std::string_view before = words_[at].gap_without_minus();
    const bool follows_number = at != timestamp_end_ && !words_[at - 1].digits.empty();
    const bool is_before_unit = end < words_.size() && is_unit_word(words_[end].text);
    // As in "len=2 16 32".
    const bool may_begin_with_count =
        before.ends_with('=') && (list.words.size() == 1 || is_blank(list.separator));
    if (may_begin_with_count || is_before_unit) return false;
    const auto is_number = [](const line_word& word) { return is_digit(word.text.front()); };
    if (list.words.size() == 1) {
      return !follows_number && !before.ends_with('(') &&
             std::ranges::none_of(words().subspan(end), is_number);
    }
    const bool is_cut_short = end < words_.size() && is_number(words_[end]) &&
                              words_[end].gap_without_minus() == list.separator;
    return hashed(1, list.separator, true) == style.separator && !is_cut_short &&
           !(follows_number && before == list.separator);
  }

  /// Whether a list that ends before the word `end` is bytes, and is not two hex digits a byte.
  bool looks_like_bytes(const number_list& list, std::size_t end, std::size_t hex_reach) const {
    // So few numbers are bytes only as a part of a frame, as in "RX: 1, 3, 2".
    const bool may_be_short = end == words_.size() && context_.source.direction != mark::none;
    if (list.words.size() < shortest_rtu && !may_be_short) return false;
    return list.has_sign || (end > hex_reach && list.unlike_hex_bytes >= 2);
  }

  /// Takes numbers without leading zeros. `hex_reach` is where they would end as ordinary hex
  /// bytes. It returns the index after them, or else `at`.
  std::size_t take_numbers(std::size_t at, std::size_t hex_reach) {
    const number_list list = list_at_start_of(words().subspan(at));
    if (list.words.empty()) return at;
    const std::size_t end = at + list.words.size();
    const auto unfinished = habits_.unfinished_numbers(context_.source);
    const bool goes_on = unfinished && goes_on_in(*unfinished, list, at);
    if (!goes_on) {
      if (list.words.size() == 1 || !can_separate_bytes(list.separator)) return at;
      if (!looks_like_bytes(list, end, hex_reach)) {
        if (short_list_.words.empty()) short_list_ = list;
        return at;
      }
    }

    const std::uint64_t separator =
        goes_on ? unfinished->separator : hashed(1, list.separator, true);
    const bool is_base_set = goes_on && unfinished->base != number_base::either;
    const bool expects_hex =
        is_base_set ? unfinished->base == number_base::hex : habits_.is_known_as_hex(separator);
    const std::size_t first_byte = bytes_.size();
    const number_base base = append_numbers(list, expects_hex, bytes_);
    add_run(at, first_byte, notation::numbers);
    runs_.back().style = {base, separator, goes_on};
    return end;
  }

  std::size_t take_string(std::size_t at) {
    const std::size_t first_byte = bytes_.size();
    if (append_escaped(words_[at].text, bytes_)) add_run(at, first_byte, notation::string);
    return at + 1;
  }

  /// Takes ":0103...", unless its colon only ends a label, as in "TX:0103...".
  bool take_ascii(std::size_t at) {
    const line_word& word = words_[at];
    if (!allows(choice_, mb::framing::ascii) || !word.gap.ends_with(':') || word.is_prefixed()) {
      return false;
    }
    const std::string_view before = word.gap.substr(0, word.gap.size() - 1);
    const bool ends_label =
        before.empty() ? at != 0 : before.ends_with(']') || before.ends_with(')');
    const bool is_long = word.digits.size() >= 2 * rtu_overhead;
    if (ends_label || (!is_long && !is_last(at))) return false;

    const std::size_t first_byte = bytes_.size();
    append_hex(word.digits, bytes_);
    const bool is_binary = !choice_ && is_whole_frame(mb::bytes_view{bytes_}.subspan(first_byte));
    bytes_.resize(first_byte);
    if (is_binary) return false;
    bytes_.push_back(':');
    bytes_.insert(bytes_.end(), word.digits.begin(), word.digits.end());
    add_run(at, first_byte, notation::ascii);
    return true;
  }

  framing_choice choice_;
  const number_habits& habits_;
  std::string_view line_;
  std::vector<line_word> words_;
  std::vector<byte_run> runs_;
  std::vector<byte_run> left_out_;
  std::vector<std::uint8_t> bytes_;
  /// What a run that began at the current word would get.
  byte_run context_;
  /// The parts of the last date or time that came after a direction.
  std::span<const line_word> time_after_mark_;
  /// The first list of numbers that was too short to be taken for bytes.
  number_list short_list_;
  /// The index after the last date or time, or 0.
  std::size_t timestamp_end_ = 0;
  bool has_mark_word_ = false;
  bool has_timestamp_ = false;
};

}  // namespace cli::decoding
