#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>

// Text as editors save it, in UTF-8.
namespace cli {

inline void append_utf8(std::string& text, char32_t code) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr unsigned leads[] = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(leads[more] | code >> (6 * more));
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
}

/// Whatever is no character becomes U+FFFD.
inline std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit_at = [&](std::size_t at) -> char32_t {
    if (at + 1 >= bytes.size()) return 0xFFFD;
    const char32_t first = static_cast<std::uint8_t>(bytes[at]);
    const char32_t second = static_cast<std::uint8_t>(bytes[at + 1]);
    return big_endian ? first << 8 | second : second << 8 | first;
  };
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 2) {
    char32_t code = unit_at(at);
    if (code >> 10 == 0x36 && unit_at(at + 2) >> 10 == 0x37)
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit_at(at += 2) & 0x3FF));
    append_utf8(text, code >> 11 == 0x1B ? 0xFFFD : code);
  }
  return text;
}

inline bool looks_like_utf8(std::string_view bytes) {
  int awaited = 0;
  for (const auto each : bytes) {
    const auto byte = static_cast<std::uint8_t>(each);
    if ((byte >> 6 == 2) != (awaited > 0)) return false;
    awaited = awaited > 0    ? awaited - 1
              : byte >= 0xF0 ? 3
              : byte >= 0xE0 ? 2
              : byte >= 0xC0 ? 1
                             : 0;
  }
  return awaited == 0;
}

inline std::string from_windows_1252(std::string_view bytes) {
  constexpr std::u16string_view from_0x80 =
      u"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";
  std::string text;
  for (const auto each : bytes) {
    const auto byte = static_cast<std::uint8_t>(each);
    append_utf8(text, byte >> 5 == 4 ? from_0x80[byte % 32] : char16_t{byte});
  }
  return text;
}

struct decoded_text {
  std::string utf8;
  /// It was neither UTF-8 nor UTF-16, and was taken for Windows-1252.
  bool guessed = false;
};

/// The text must start with an ASCII character or a byte-order mark.
inline decoded_text decode_text(std::string_view bytes) {
  decoded_text text;
  const bool wide = bytes.size() >= 2;
  if (wide && (bytes.starts_with("\xFE\xFF") || bytes[0] == 0)) {
    text.utf8 = from_utf16(bytes, true);
  } else if (wide && (bytes.starts_with("\xFF\xFE") || bytes[1] == 0)) {
    text.utf8 = from_utf16(bytes, false);
  } else {
    text.guessed = !looks_like_utf8(bytes);
    text.utf8 = text.guessed ? from_windows_1252(bytes) : std::string{bytes};
  }
  while (text.utf8.starts_with("\xEF\xBB\xBF")) text.utf8.erase(0, 3);
  // The end-of-file mark of `copy /a`.
  if (text.utf8.ends_with('\x1A')) text.utf8.pop_back();
  return text;
}

}  // namespace cli
