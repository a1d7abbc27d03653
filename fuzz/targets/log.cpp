// The reader behind `comodbus decode`: any text, and any frames in each notation it accepts.
#include <sstream>

#include "cli/log_reader.hpp"
#include "support/target.hpp"

namespace fuzz::log {
namespace {

using entries = std::vector<std::pair<bool, bytes>>;

struct reading {
  entries frames;
  std::size_t bad_lines = 0;
};

reading read(const std::string& text) {
  std::istringstream stream{text};
  reading found;
  std::string line;
  for (std::size_t lines = 1; cli::read_line(stream, line); ++lines) {
    expect(lines <= text.size(), "reading comes to an end");
    expect(line.size() <= cli::longest_line + 1, "a line takes bounded memory");
    try {
      if (const auto frame = cli::parse_line(line)) {
        found.frames.emplace_back(frame->is_request, frame->bytes);
      }
    } catch (const std::invalid_argument&) {
      ++found.bad_lines;
    }
  }
  return found;
}

std::string spelt(const entries& frames, input& style) {
  constexpr const char* formats[] = {"%02x",   " %02X",  ":%02x", "-%02X",
                                     "[%02X]", "<%02X>", ", 0x%x"};
  constexpr const char* endings[] = {"\n", "\r\n", "\r", " # note\n", "\n\n"};
  const char* const format = style.one_of(formats);
  const char* const ending = style.one_of(endings);
  std::string text;
  for (const auto& [is_request, frame] : frames) {
    text += is_request ? ">" : "\t<";
    for (const unsigned byte : frame) {
      std::array<char, 8> digits{};
      std::snprintf(digits.data(), digits.size(), format, byte);
      text += digits.data();
    }
    text += ending;
  }
  if (style.flag() && !text.empty()) text.pop_back();
  return text;
}

/// As it is, or as UTF-8 or either UTF-16 with a byte-order mark.
std::string saved(const std::string& text, std::size_t encoding) {
  constexpr const char* marks[] = {"", "\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"};
  std::string file = marks[encoding];
  for (const char letter : text) {
    if (encoding == 3) file += '\0';
    file += letter;
    if (encoding == 2) file += '\0';
  }
  return file;
}

void run(input& in) {
  const bytes choices = in.exactly(4);
  const std::size_t indent = in.byte() == 255 ? cli::longest_line - 8 : 0;
  entries frames = read(std::string(indent, ' ') + text_of(in.rest())).frames;
  // No frame is longer, and in the widest notation this still fits a line.
  for (auto& entry : frames) entry.second.resize(std::min<std::size_t>(entry.second.size(), 260));

  input style{choices};
  const std::string text = spelt(frames, style);
  const auto again = read(saved(text, style.below(4)));
  expect(again.bad_lines == 0 && again.frames == frames, "frames read the same in each notation");
}

seed_list seeds() {
  seed_list all;
  const entries frames{{true, {1, 3, 0, 0, 0, 1, 0x84, 0x0A}}, {false, {1, 0x83, 2, 0xC0, 0xF1}}};
  for (std::size_t i = 0; i < 8; ++i) {
    const bytes choices = seed{}.put(i, i, i, i / 2);
    input style{choices};
    all.push_back(seed{}.raw(choices).put(0).raw(bytes_of(saved(spelt(frames, style), i % 4))));
  }
  return all;
}

const bool added = add_target("log", run, seeds);

}  // namespace
}  // namespace fuzz::log
