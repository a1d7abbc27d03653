#pragma once

#include <comodbus/protocol/link_profile.hpp>
#include <map>
#include <random>

#include "support/hex.hpp"

namespace stress {

namespace mb = comodbus;
using namespace std::chrono_literals;

inline constexpr mb::duration timeout = 1s;

/// The way from the devices back to the client, on which one reply in eight meets a fault.
class faulty_line {
 public:
  struct fate {
    /// Later than timeout and guard together, so that only a transaction id can tell.
    bool beyond_guard = false;
    bool checksum_collision = false;
  };

  faulty_line(const mb::link_profile& profile, std::mt19937& random)
      : profile_{profile}, random_{random} {}

  std::size_t below(std::size_t limit) { return random_() % limit; }
  bool strikes(std::size_t one_in) { return !calm && below(one_in) == 0 && ++faults != 0; }

  fate carry(std::uint8_t unit, mb::bytes_view reply, std::uint16_t id, mb::time_point now) {
    const bool mbap = profile_.framing == mb::framing::mbap;
    auto bytes = framed(unit, reply, id);
    auto due = now + profile_.timing.wire_time(30) + up_to(20ms);
    fate met;
    if (strikes(80)) return met;
    if (strikes(80)) due += timeout + up_to(400ms);
    if (strikes(400)) due += 1600ms + up_to(2s);
    if (strikes(80)) {
      // MBAP leaves its data to the network's checksums, so only its header is hit.
      const std::size_t hits = profile_.framing == mb::framing::rtu ? 3 : 1;
      for (std::size_t i = 0; i < hits; ++i)
        bytes[mbap ? 2 + below(4) : below(bytes.size())] ^= any_byte();
      met.checksum_collision =
          hits > 1 && mb::crc16(bytes) == 0 && bytes != framed(unit, reply, id);
    }
    if (is_datagram() && strikes(80)) return push(due, {bytes.begin(), bytes.end() - 1}), met;
    if (!mbap && strikes(80)) bytes.resize(below(bytes.size()));
    if (strikes(80)) push(due, noise());
    if (strikes(80)) {
      const auto stranger = test::hex("03 02 DE AD");
      push(due, framed(9, stranger, id ^ 0x8000));
    }
    if (strikes(80)) {
      is_datagram() ? void(push(due + up_to(2s), bytes)) : append(bytes, framed(unit, reply, id));
    } else if (!is_datagram() && !bytes.empty() && strikes(40)) {
      const auto cut = bytes.begin() + static_cast<std::ptrdiff_t>(below(bytes.size()));
      due = push(due, {bytes.begin(), cut}) + up_to(35ms);
      bytes.erase(bytes.begin(), cut);
    }
    if (strikes(80)) append(bytes, noise());
    met.beyond_guard = push(due, bytes) > now + timeout + timeout / 2;
    return met;
  }

  bool calm = false;
  std::size_t faults = 0;
  std::multimap<mb::time_point, test::bytes> in_transit;

 private:
  bool is_datagram() const { return profile_.medium == mb::medium::datagram; }
  std::uint8_t any_byte() { return static_cast<std::uint8_t>(random_()); }
  mb::duration up_to(mb::duration most) { return most * static_cast<int>(below(1000)) / 1000; }
  static void append(test::bytes& to, const test::bytes& more) {
    std::copy(more.begin(), more.end(), std::back_inserter(to));
  }

  test::bytes framed(std::uint8_t unit, mb::bytes_view body, std::uint16_t id) const {
    mb::frame_buffer wire;
    mb::append_frame(wire, profile_.framing, unit, body, id);
    return {wire.begin(), wire.end()};
  }

  test::bytes noise() {
    test::bytes bytes(1 + below(8));
    for (auto& byte : bytes) byte = any_byte();
    return bytes;
  }

  /// Only datagrams overtake each other.
  mb::time_point push(mb::time_point due, const test::bytes& bytes) {
    if (!is_datagram() && !in_transit.empty()) due = std::max(due, in_transit.rbegin()->first);
    in_transit.emplace(due, bytes);
    return due;
  }

  mb::link_profile profile_;
  std::mt19937& random_;
};

}  // namespace stress
