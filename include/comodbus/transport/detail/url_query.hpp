#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/detail/text.hpp>
#include <comodbus/transport/detail/url_text.hpp>

// Every program with a URL compiles this, so it makes do with few templates: all values are of one
// type, and a message is put together in one place.
namespace comodbus::detail {

/// The first thing that was found to be wrong with a URL.
class url_problem {
 public:
  /// The message is the `parts` in a row.
  COMODBUS_NOINLINE void note(std::initializer_list<std::string_view> parts) {
    if (found()) return;
    for (const std::string_view part : parts) text_ += part;
  }

  /// The same for a message that quotes a piece of the URL.
  COMODBUS_NOINLINE void note(const char* before, std::string_view quoted, const char* after) {
    note({before, in_quotes(quoted), after});
  }

  bool found() const noexcept { return !text_.empty(); }
  const std::string& text() const noexcept { return text_; }

 private:
  std::string text_;
};

/// Replaces each escape, such as %20, by its byte.
COMODBUS_NOINLINE inline std::string unescaped(std::string_view text, url_problem& problem) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    char letter = text[i];
    if (letter == '%') {
      const auto digits = text.substr(i + 1, 2);
      const auto byte = parse_all<std::uint32_t>(digits, 16);
      if (!byte || digits.size() != 2) {
        problem.note("bad escape ", text.substr(i, 3), "; write % as %25");
      }
      letter = static_cast<char>(byte.value_or('?'));
      i += 2;
    }
    if (static_cast<unsigned char>(letter) < ' ') problem.note({"it holds a control character"});
    plain += letter;
  }
  return plain;
}

/// The `key=value` pairs after a URL's question mark. Each function that reads a key also marks it
/// as known. It gives nothing if the key is absent, or if its value is bad, which it then notes as
/// the problem.
class url_query {
 public:
  using value = std::optional<std::int64_t>;

  /// `text` and `problem` must outlive it.
  COMODBUS_NOINLINE url_query(std::string_view text, url_problem& problem) : problem_{problem} {
    while (!text.empty() && !problem_.found()) {
      auto escaped = take_until(text, '&');
      const auto key = take_until(escaped, '=');
      if (find(key) != nullptr) problem_.note("the key ", key, " is given twice");
      if (size_ == pairs_.size()) {
        problem_.note({"it has too many keys"});
        return;
      }
      // A bad escape is a problem whether or not the key is known.
      unescaped(escaped, problem_);
      pairs_[size_++] = {key, escaped};
    }
  }

  /// Sets `into` if the key is there, and tells whether it is.
  COMODBUS_NOINLINE bool read_text(std::string_view key, std::string& into) {
    if (!known_keys_.empty()) known_keys_ += ", ";
    known_keys_ += key;
    pair* const found = find(key);
    if (found == nullptr) return false;
    found->is_known = true;
    into = unescaped(found->escaped, problem_);
    return true;
  }

  COMODBUS_NOINLINE value number(std::string_view key, std::uint32_t min, std::uint32_t max) {
    std::string given;
    if (!read_text(key, given)) return {};
    const auto parsed = parse_all<std::uint32_t>(given);
    if (parsed && *parsed >= min && *parsed <= max) return std::int64_t{*parsed};
    reject_as_outside(key, given, min, max, "");
    return {};
  }

  /// The URL and the limits give milliseconds.
  COMODBUS_NOINLINE value microseconds(std::string_view key, std::uint32_t min_ms,
                                       std::uint32_t max_ms) {
    std::string given;
    if (!read_text(key, given)) return {};
    const value time = microseconds_in(given);
    if (time && *time >= min_ms * microseconds_per_ms && *time <= max_ms * microseconds_per_ms) {
      return time;
    }
    reject_as_outside(key, given, min_ms, max_ms, " (milliseconds)");
    return {};
  }

  /// `words` is a list such as "none, even, odd". Gives the place of the value in it, from 0.
  COMODBUS_NOINLINE value choice(std::string_view key, std::string_view words) {
    std::string given;
    if (!read_text(key, given)) return {};
    std::string_view rest = words;
    for (std::int64_t place = 0; !rest.empty(); ++place) {
      if (take_until(rest, ',') == given) return place;
      take_character(rest, ' ');
    }
    problem_.note({"bad ", key, " ", in_quotes(given), "; use ", words});
    return {};
  }

  /// Gives 1 or 0.
  COMODBUS_NOINLINE value flag(std::string_view key) {
    const value place = choice(key, "true, false, 1, 0");
    if (!place) return {};
    constexpr std::int64_t meanings[] = {1, 0, 1, 0};
    return meanings[*place];
  }

  /// Notes a problem if any key has not been read.
  COMODBUS_NOINLINE void reject_unknown_keys(std::string_view scheme) {
    for (std::size_t i = 0; i < size_; ++i) {
      if (pairs_[i].is_known) continue;
      problem_.note(
          {"unknown key ", in_quotes(pairs_[i].key), "; ", scheme, ":// takes ", known_keys_});
    }
  }

 private:
  /// More than any scheme knows.
  static constexpr std::size_t most_keys = 100;

  struct pair {
    std::string_view key;
    std::string_view escaped;
    bool is_known = false;
  };

  COMODBUS_NOINLINE pair* find(std::string_view key) noexcept {
    for (std::size_t i = 0; i < size_; ++i) {
      if (pairs_[i].key == key) return &pairs_[i];
    }
    return nullptr;
  }

  COMODBUS_NOINLINE void reject_as_outside(std::string_view key, std::string_view given,
                                           std::uint32_t min, std::uint32_t max, const char* unit) {
    problem_.note({"bad ", key, " ", in_quotes(given), "; use ", std::to_string(min), "..",
                   std::to_string(max), unit});
  }

  url_problem& problem_;
  std::array<pair, most_keys> pairs_{};
  std::size_t size_ = 0;
  std::string known_keys_;
};

}  // namespace comodbus::detail
