#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <list>
#include <optional>
#include <vector>

#include "byte_run.hpp"
#include "frame_finder.hpp"
#include "frame_shapes.hpp"
#include "passed_over.hpp"
#include "traffic.hpp"

namespace cli::decoding {

/// Gives each kind of line, called a *source*, a `frame_finder` of its own. So the parts of a split
/// frame are joined whatever lines stand between them. It leaves out a frame that a second source
/// only repeats, as pymodbus's "Processing:" does after "recv:". It keeps up to 32 sources.
class log_sources final : private frame_observer {
 public:
  /// `next` and `unread` must outlive it.
  log_sources(frame_observer& next, passed_over& unread, framing_choice choice)
      : next_{next}, unread_{unread}, choice_{choice} {}
  log_sources(const log_sources&) = delete;
  log_sources& operator=(const log_sources&) = delete;

  /// Adds a piece to its source. The lines of a source that has shown a frame are certain to be
  /// traffic, unless `could_be_a_value` says that this one may be a number that a program printed.
  void add(const source_name& name, mb::bytes_view bytes, origin from, bool could_be_a_value,
           number_style style = {}) {
    if (completes_frame_of_other_name(name, bytes)) return add_across_names(name, bytes, from);
    source& own = use(name);
    set_style(own, style, from);
    if (from.trust < confidence::certain) {
      const bool is_traffic = own.has_shown_frame || begins_like_reply(name, bytes);
      if (is_traffic && !could_be_a_value) from.trust = confidence::certain;
      from.is_excerpt = is_excerpt(name, bytes);
    }
    if (from.trust >= confidence::certain || shows_a_frame(bytes)) end_other_turns(own, from);
    active_ = &own;
    own.finder.add(bytes, from);
  }

  /// Whether the source waits for the rest of a frame.
  bool is_within_frame(const source_name& name) const {
    const auto found = std::ranges::find(sources_, name, &source::name);
    return found != sources_.end() && !found->finder.empty();
  }

  /// The style of the frame whose rest the source waits for, if that is in `notation::numbers`.
  std::optional<number_style> unfinished_numbers(const source_name& name) const {
    const auto found = std::ranges::find(sources_, name, &source::name);
    const bool waits = found != sources_.end() && !found->finder.empty() &&
                       found->style.base != number_base::plain_hex;
    if (!waits) return std::nullopt;
    return found->style;
  }

  /// The style of the last frame in `notation::numbers` that had a number above nine.
  number_style last_numbers() const { return last_numbers_; }

  /// The first line from `earliest` on of which a source keeps bytes, or else `latest`.
  std::size_t first_kept_line(std::size_t earliest, std::size_t latest) const {
    for (const source& each : sources_) {
      if (each.finder.empty()) continue;
      const std::size_t line = each.finder.oldest_origin().number;
      if (line >= earliest) latest = std::min(latest, line);
    }
    return latest;
  }

  /// Reports all that the sources hold, the oldest first.
  void flush() {
    for (auto each = sources_.rbegin(); each != sources_.rend(); ++each) flush(*each);
  }

  /// How many frames were found.
  std::size_t frames() const { return frames_; }

 private:
  static constexpr std::size_t most_sources = 32;

  struct source {
    source_name name;
    frame_finder finder;
    bool has_shown_frame = false;
    /// The transaction id of its last frame, if that was MBAP.
    std::optional<std::uint16_t> last_id{};
    /// That of the bytes in the finder.
    number_style style{};
  };

  /// A count or a line number of two digits before the frame reads as one more byte.
  static bool shows_a_frame(mb::bytes_view bytes) {
    return is_whole_frame(bytes) || (!bytes.empty() && is_whole_frame(bytes.subspan(1)));
  }

  void flush(source& each) {
    active_ = &each;
    each.finder.flush();
  }

  /// Parts in different bases are not joined, since one of them may have been misread. Nor are
  /// numbers that were not read as a later part, since they may include a count.
  void set_style(source& own, number_style style, origin& from) {
    if (!own.finder.empty()) {
      const auto base = common_base(own.style.base, style.base);
      if (base && (*base == number_base::plain_hex || style.is_later_part)) {
        style.base = *base;
      } else {
        flush(own);
        from.continues = false;
      }
    }
    own.style = style;
  }

  /// Finds or makes the source, and moves it to the front.
  source& use(const source_name& name) {
    const auto found = std::ranges::find(sources_, name, &source::name);
    if (found != sources_.end()) {
      sources_.splice(sources_.begin(), sources_, found);
      return sources_.front();
    }
    if (sources_.size() == most_sources) {
      auto oldest = std::find_if(sources_.rbegin(), sources_.rend(),
                                 [](const source& each) { return !each.has_shown_frame; });
      if (oldest == sources_.rend()) oldest = sources_.rbegin();
      flush(*oldest);
      sources_.erase(std::next(oldest).base());
    }
    return sources_.emplace_front(source{name, frame_finder{*this, choice_}});
  }

  /// Whether the piece is the rest of a frame that the piece before began under another name in
  /// brackets, as when two threads take turns to read one port.
  bool completes_frame_of_other_name(const source_name& name, mb::bytes_view bytes) {
    if (sources_.empty()) return false;
    const source& other = sources_.front();
    const mb::bytes_view start = other.finder.unfinished();
    if (start.empty() || other.name.tag == name.tag || other.name.direction != name.direction ||
        is_within_frame(name)) {
      return false;
    }
    joined_.assign(start.begin(), start.end());
    joined_.insert(joined_.end(), bytes.begin(), bytes.end());
    if (has_rtu_size(joined_) && is_rtu_frame(joined_)) return true;
    if (!begins_sound_mbap(joined_) || mbap_size_of(joined_) != joined_.size()) return false;
    // On another link, the start of a frame can have just the missing length by chance.
    const bool begins_own_frame =
        begins_sound_mbap(bytes) || is_rtu_frame(bytes) ||
        (begins_own_reply(name, bytes) && begins_own_reply(other.name, start));
    return !begins_own_frame;
  }

  /// Whether `start` begins with the transaction id of a frame under the same name in brackets.
  bool begins_own_reply(const source_name& name, mb::bytes_view start) const {
    if (start.empty() || mbap_size_of(start) == 0) return false;
    return std::ranges::any_of(sources_, [&](const source& each) {
      if (each.name.tag != name.tag || !each.last_id) return false;
      return start.size() == 1 ? start[0] == *each.last_id >> 8
                               : word_at(start, 0) == *each.last_id;
    });
  }

  /// Takes the piece for which `completes_frame_of_other_name` has just been true.
  void add_across_names(const source_name& name, mb::bytes_view bytes, origin from) {
    from.trust = std::max(from.trust, confidence::certain);
    source& other = sources_.front();
    if (is_rtu_frame(joined_)) {
      end_other_turns(other, from);
      // The CRC shows that both names share a link, on which a reply is to the last request.
      if (last_source_.tag == name.tag) other.finder.set_link(from.link);
      active_ = &other;
      other.finder.add(bytes, from);
      return;
    }
    // The names may be those of two links, and MBAP has no checksum that would rule this out.
    flush(other);
    next_.on_waste(
        {bytes, "not joined to the MBAP frame that begins under another name" + shown_bytes(bytes)},
        from);
  }

  /// Whether the lines of `name` are marked as going the other way than the last frame.
  bool is_other_side(const source_name& name) const {
    return name.direction != mark::none && last_source_.direction != mark::none &&
           is_incoming(name.direction) != is_incoming(last_source_.direction);
  }

  /// A reply repeats the first two bytes of its request: unit and function, or the transaction id.
  bool begins_like_reply(const source_name& name, mb::bytes_view bytes) const {
    return is_other_side(name) && bytes.size() >= 2 && bytes[0] == last_frame_[0] &&
           function_of(bytes.subspan(1)) == function_of(mb::bytes_view{last_frame_}.subspan(1));
  }

  /// The start of the last frame does not count, since it may be the start of the next one too.
  bool is_excerpt(const source_name& name, mb::bytes_view bytes) const {
    const auto found = std::ranges::search(last_frame_, bytes);
    return !found.empty() && found.begin() != last_frame_.begin() && !is_other_side(name);
  }

  /// Keeps the output in the order of the log, which pairing depends on.
  void end_other_turns(const source& speaker, const origin& from) {
    for (auto other = sources_.rbegin(); other != sources_.rend(); ++other) {
      if (&*other == &speaker || other->finder.empty()) continue;
      const bool is_same_link =
          other->name.tag == speaker.name.tag || other->name.tag == 0 || speaker.name.tag == 0;
      active_ = &*other;
      if (from.trust == confidence::one_frame) {
        other->finder.flush();
      } else if (is_same_link) {
        other->finder.end_turn();
      }
    }
  }

  static bool is_incoming(mark direction) {
    return direction == mark::received || direction == mark::reply;
  }

  bool is_repeat(const mb::frame& frame, const origin& from) const {
    const source_name& name = active_->name;
    if (from.trust == confidence::one_frame || name.wording == last_source_.wording ||
        !std::ranges::equal(frame.wire, last_frame_)) {
      return false;
    }
    if (name.direction != mark::none && last_source_.direction != mark::none) {
      return is_incoming(name.direction) == is_incoming(last_source_.direction);
    }
    // A copy of a request could also be its reply.
    return !may_be_echoed(frame.pdu[0]) || is_incoming(last_source_.direction);
  }

  void on_frame(const found_frame& found, const origin& from) override {
    if (is_repeat(found.frame, from)) return;
    ++frames_;
    active_->has_shown_frame = true;
    active_->last_id.reset();
    if (found.framing == mb::framing::mbap) active_->last_id = found.frame.id;
    const number_base base = active_->style.base;
    if (base == number_base::hex || base == number_base::decimal) last_numbers_ = active_->style;
    last_source_ = active_->name;
    last_frame_.assign(found.frame.wire.begin(), found.frame.wire.end());
    unread_.add_frame(found, from);
    next_.on_frame(found, from);
  }

  void on_waste(const waste& found, const origin& from) override {
    // Programs also log parts of a frame that they have just logged whole, such as its PDU.
    if (from.trust < confidence::certain) {
      const auto excerpt = std::ranges::search(last_frame_, found.bytes);
      const bool may_be_cut_frame =
          from.direction != mark::none && excerpt.begin() == last_frame_.begin();
      if (!excerpt.empty() && !may_be_cut_frame) return on_passed_over(found.bytes, from);
    }
    const bool is_bare_scrap =
        active_->name == source_name{} && !found.is_harmless && found.bytes.size() < shortest_rtu;
    if (is_bare_scrap) {
      const waste scrap{found.bytes,
                        "it must start with > for a request or < for a response, or else be part "
                        "of a whole frame"};
      return next_.on_waste(scrap, from);
    }
    next_.on_waste(found, from);
  }

  void on_passed_over(mb::bytes_view bytes, const origin& from) override {
    if (!from.is_excerpt) unread_.add(bytes, active_->name, from);
  }

  bool awaits_reply(mb::bytes_view start, const origin& from) const override {
    return next_.awaits_reply(start, from);
  }

  frame_observer& next_;
  passed_over& unread_;
  framing_choice choice_;
  /// The one that was used last comes first.
  std::list<source> sources_;
  /// The one whose finder is being called.
  source* active_ = nullptr;
  source_name last_source_;
  number_style last_numbers_;
  std::vector<std::uint8_t> last_frame_;
  /// The unfinished bytes of one source, and a piece of another.
  std::vector<std::uint8_t> joined_;
  std::size_t frames_ = 0;
};

}  // namespace cli::decoding
