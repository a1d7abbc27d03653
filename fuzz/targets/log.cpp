// The log reader behind `comodbus decode`: any text, and the frames in it in other layouts.
#include "cli/decoding/log_reader.hpp"
#include "support/decoded_traffic.hpp"
#include "support/target.hpp"

namespace fuzz::log {
namespace {

struct reading {
  std::vector<bytes> frames;
  std::size_t wastes = 0;

  friend bool operator==(const reading&, const reading&) = default;
};

reading read(std::string_view text, cli::decoding::framing_choice choice, std::size_t block) {
  decoded_traffic found;
  cli::decoding::log_reader reader{found, choice};
  for (std::size_t at = 0; at < text.size(); at += block) reader.add(text.substr(at, block));
  reader.finish();
  return {found.frames, found.wastes};
}

std::string spelt(const std::vector<bytes>& frames, input& style) {
  constexpr const char* formats[] = {"%02x",   " %02X",  ":%02x",  "-%02X",
                                     "[%02X]", "<%02X>", ", 0x%x", "0x%x"};
  constexpr const char* prefixes[] = {"> ",
                                      "\t< ",
                                      "",
                                      "[bus] 2024/01/01 10:00:00 send ",
                                      "[10:00:00][D][uart_debug:114]: <<< ",
                                      "#12 TX "};
  constexpr const char* endings[] = {"\n", "\r\n", "\r", " # note\n", "\n\nwaiting\n"};
  const char* const format = style.one_of(formats);
  const char* const prefix = style.one_of(prefixes);
  const char* const ending = style.one_of(endings);
  std::string text;
  for (const auto& frame : frames) {
    text += prefix;
    for (const unsigned byte : frame) {
      std::array<char, 8> digits{};
      std::snprintf(digits.data(), digits.size(), format, byte);
      text += digits.data();
    }
    text += ending;
  }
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

/// A frame that is known by its shape. One of a vendor's function may be read in other ways.
bool is_sound_rtu(const bytes& frame) {
  if (!cli::decoding::is_rtu_frame(frame) || frame.size() < 5) return false;
  const auto pdu = cli::decoding::rtu_pdu(frame);
  // With a zero at its end, it is also a shorter frame and a stray byte.
  return frame.back() != 0 &&
         (cli::decoding::is_sound_request(pdu) || cli::decoding::is_sound_reply(pdu));
}

void run(input& in) {
  constexpr cli::decoding::framing_choice framings[] = {std::nullopt, mb::framing::mbap,
                                                        mb::framing::rtu, mb::framing::ascii};
  const bytes choices = in.exactly(4);
  const auto choice = in.one_of(framings);
  const std::size_t block = 1 + std::size_t{in.byte()};
  const std::size_t indent = in.byte() == 255 ? cli::decoding::longest_line - 8 : 0;
  const std::string text = std::string(indent, ' ') + text_of(in.rest());
  reading first = read(text, choice, text.size());
  expect(read(text, choice, block) == first, "it does not matter how the file is cut into blocks");

  std::erase_if(first.frames, [](const bytes& frame) { return !is_sound_rtu(frame); });
  input style{choices};
  const std::string again = spelt(first.frames, style);
  const std::string file = saved(again, style.below(4));
  expect(read(file, mb::framing::rtu, file.size()) == reading{first.frames, 0},
         "frames read the same in each layout and encoding");
}

seed_list seeds() {
  seed_list all;
  const std::vector<bytes> frames{{1, 3, 0, 0, 0, 1, 0x84, 0x0A},
                                  {1, 0x83, 2, 0xC0, 0xF1},
                                  {0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 1},
                                  {0, 1, 0, 0, 0, 5, 1, 3, 2, 0, 0x2A}};
  for (std::size_t i = 0; i < 8; ++i) {
    const bytes choices = seed{}.put(i, i, i, i / 2);
    input style{choices};
    const std::string file = saved(spelt(frames, style), i % 4);
    all.push_back(seed{}.raw(choices).put(0, i, 0).raw(bytes_of(file)));
  }
  for (const std::string_view text :
       {"TX :010300000001FB\r\nRX :010302\nRX 002AD0\n", "TX: 1, 3, 0, 0, 0, 1, 132, 10\n",
        "\x1B[0;36mwrite(3, \"\\1\\3\\0\\0\\0\\1\\x84\\n\", 8)\nTx:000012-01 03 02\n  00 2A 39 "
        "9B\n",
        "00000000  01 03 22 00  |..\".|\n00000004  00 00 00 00\n*\n00000020  00 12 34\n00000023\n",
        "0x0000:  4500 0024 0000 4000 4011 0000 c000 0201\n0x0010:  c000 0202 c350 01f6 0010 0000 "
        "0103 0000\n0x0020:  0001 840a\nTX 01 03 | 00 00 00 01 [84 0A]\n",
        "#1 [one] TX 0x10x30x00x00x00x10x840xa\n#2 [one] RX 01 03 02\n#3 [two] RX 00 2A 39 9B\n",
        "[1, 3, 0, 0, 0, 1, -124, 10]\n#1 was 10:00:00.12301030000\n[one] 00 01 00 00 00 03\n[two] "
        "01 83 02\n",
        "#1-Tx:[0,1,0,0,0,6,1,3,0,0,0,2]\nRX [0, 1, 0, 0, 0, 7, 1, 3, 4]\n[-16, 32] ok\nRX 5\nRX "
        "A\n",
        "> 2024/01/01 10:00:00.1  length=8\n 01 06 00 01 00 03 98 0b\n<01><06><00>\n> 0x1 zz\n"}) {
    all.push_back(seed{}.put(0, 0, 0, 0, 0, 2, 0).raw(bytes_of(text)));
  }
  return all;
}

const bool added = add_target("log", run, seeds);

}  // namespace
}  // namespace fuzz::log
