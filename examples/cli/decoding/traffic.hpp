#pragma once

// The types that the stages of `decode` and `sniff` hand to each other.
//
// A reader (`log_reader`, `capture_reader` or the sniffer) gives *pieces* of traffic to a
// `frame_finder`: the bytes of one line, one packet or one read from a port. The finder gives
// frames and waste to an `interpreter`, which gives messages and problems to a `printer`.

#include <array>
#include <chrono>
#include <comodbus/core/bytes.hpp>
#include <comodbus/protocol/frame.hpp>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace cli::decoding {

namespace mb = comodbus;

/// What a log or a capture says of the direction of some bytes. Whether `sent` means a request
/// depends on whether a client or a server wrote the log.
enum class mark : std::uint8_t { none, sent, received, request, reply };

/// How sure a reader is that a piece holds Modbus. It decides how hard the piece is searched for
/// frames, and whether bytes that make no frame are an error.
enum class confidence : std::uint8_t {
  doubtful,   ///< It may be anything, such as a MAC address in a log.
  likely,     ///< Something was sent or received, but these may be only a frame's data.
  certain,    ///< It is traffic, in which frames may begin and end anywhere.
  one_frame,  ///< It is a line of `>` or `<` and hex, which is meant to be one frame.
};

/// Learns what the marks of one log or connection mean, from frames that can only be requests or
/// only be replies.
class mark_habits {
 public:
  /// Notes that a request, or else a reply, had this mark.
  void learn(mark given, bool is_request) {
    (is_request ? on_request_ : on_reply_)[static_cast<std::size_t>(given)] = true;
  }

  /// Whether the mark stands for a request. Nothing if that is not known.
  std::optional<bool> means_request(mark given) const {
    if (given == mark::none) return std::nullopt;
    if (const auto own = only_meaning(given)) return own;
    if (given != mark::sent && given != mark::received) return std::nullopt;
    const auto opposite = only_meaning(given == mark::sent ? mark::received : mark::sent);
    if (!opposite) return std::nullopt;
    return !*opposite;
  }

  /// Whether both requests and replies have had this mark, so that it says nothing. An example is
  /// the arrow that the Arduino IDE puts after each timestamp.
  bool is_on_both(mark given) const {
    const auto index = static_cast<std::size_t>(given);
    return on_request_[index] && on_reply_[index];
  }

 private:
  static constexpr std::size_t marks = static_cast<std::size_t>(mark::reply) + 1;

  std::optional<bool> only_meaning(mark given) const {
    const auto index = static_cast<std::size_t>(given);
    if (on_request_[index] == on_reply_[index]) return std::nullopt;
    return on_request_[index];
  }

  std::array<bool, marks> on_request_{};
  std::array<bool, marks> on_reply_{};
};

/// Where a piece comes from. What it points to lives as long as the finder that holds the piece.
struct origin {
  /// The number of the line or packet, from 1.
  std::size_t number = 0;
  /// What the source says of the direction.
  mark direction = mark::none;
  /// The mark is believed even if the frame does not look like it.
  bool is_mark_binding = false;
  /// How sure the reader is that this is Modbus.
  confidence trust = confidence::certain;
  /// The piece was cut from the one before at an arbitrary place, as a row of a hex dump is.
  bool continues = false;
  /// The piece only repeats a part of the frame before it, as a program's line with the PDU does.
  bool is_excerpt = false;
  /// In a log, no word stands between a direction and the piece.
  bool follows_mark = false;
  /// The log has the piece in decimal.
  bool is_decimal = false;
  /// No bytes are missing between pieces, as in a TCP connection.
  bool is_lossless = false;
  /// Tells links apart, so that a reply is paired with a request on its own link.
  std::uint64_t link = 0;
  /// If no request waits on that link, one on any other will do. A log's links are only guesses.
  bool is_link_guessed = false;
  /// What the marks have meant so far. It is null where there are no marks.
  mark_habits* habits = nullptr;
  /// When the bytes were seen, if that is known.
  std::optional<std::chrono::system_clock::time_point> time{};
  /// In a capture, the address and port of the sender.
  std::string_view sender{};
  /// The same of the receiver.
  std::string_view receiver{};
};

/// A frame with a right checksum or length. Its views last for the call that it is given to.
struct found_frame {
  /// How it was wrapped.
  mb::framing framing;
  /// Its parts. The PDU is never empty.
  mb::frame frame;
};

/// Bytes that make no frame.
struct waste {
  /// They last for the call that they are given to.
  mb::bytes_view bytes;
  /// What is wrong with them, for people.
  std::string cause;
  /// They are only a stray byte or padding, and no frame seems to be lost.
  bool is_harmless = false;
};

/// Takes what a `frame_finder` finds, in the order of the bytes.
class frame_observer {
 public:
  /// `from` is the origin of the frame's first byte.
  virtual void on_frame(const found_frame& found, const origin& from) = 0;
  /// `from` is the origin of the first of the bytes.
  virtual void on_waste(const waste& found, const origin& from) = 0;
  /// Takes bytes that make no frame, but are too unlike Modbus to be called waste.
  virtual void on_passed_over(mb::bytes_view /*bytes*/, const origin& /*from*/) {}
  /// Whether an RTU frame that begins with `start`, two bytes or more, would answer a request.
  virtual bool awaits_reply(mb::bytes_view start, const origin& from) const = 0;

 protected:
  ~frame_observer() = default;
};

/// As " 01 03 A0", with a blank before each byte.
inline std::string spaced_hex(mb::bytes_view bytes) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string text;
  for (const auto byte : bytes) text += {' ', digits[byte / 16], digits[byte % 16]};
  return text;
}

}  // namespace cli::decoding
