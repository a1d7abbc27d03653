#include <comodbus/protocol/frame_reader.hpp>

#include <boost/test/unit_test.hpp>

#include "support/hex.hpp"

BOOST_AUTO_TEST_SUITE(framers)

namespace mb = comodbus;
using namespace std::chrono_literals;
using test::hex;
using test::to_hex;
using frames = std::vector<std::string>;

constexpr auto timing = mb::timing_of({.baud = 9600});
constexpr mb::link_profile rtu{mb::framing::rtu, mb::medium::serial, timing};

struct receiver {
  explicit receiver(const mb::link_profile& profile, const mb::rtu_expectation& expected = {})
      : reader{profile} {
    reader.expect(expected);
  }

  void hear(mb::bytes_view bytes) {
    while (const auto piece = reader.next(bytes, now)) {
      if (piece->status == mb::frame_status::valid) found.push_back(to_hex(piece->pdu));
    }
  }

  void wait(mb::duration pause) {
    now += pause;
    hear({});
  }

  mb::frame_reader reader;
  mb::time_point now{1h};
  frames found;
};

/// The PDUs in `stream`, which must be the same wherever a 35 ms pause cuts it.
frames in_any_split(const receiver& fresh, const test::bytes& stream) {
  frames whole;
  for (std::size_t cut = 0; cut < stream.size(); ++cut) {
    auto line = fresh;
    line.hear(mb::bytes_view{stream}.first(cut));
    line.wait(35ms);
    line.hear(mb::bytes_view{stream}.subspan(cut));
    line.wait(100ms);
    if (cut == 0) whole = line.found;
    BOOST_TEST(line.found == whole, "cut at " << cut);
  }
  return whole;
}

test::bytes text(std::string_view letters) { return {letters.begin(), letters.end()}; }

std::string framed(mb::framing kind, const char* body) {
  mb::frame_buffer out;
  return to_hex(mb::append_frame(out, kind, 1, hex(body), 0x1501));
}

BOOST_AUTO_TEST_CASE(intervals_follow_the_line_settings) {
  const auto micros = [](mb::duration time) {
    return std::chrono::round<std::chrono::microseconds>(time).count();
  };
  BOOST_TEST(micros(timing.t1_5) == 1719);
  BOOST_TEST(micros(timing.t3_5) == 4010);
  BOOST_TEST(micros(mb::timing_of({}).t3_5) == 2005);
  BOOST_TEST(micros(mb::timing_of({.baud = 38400}).t1_5) == 750);
  BOOST_TEST(micros(mb::timing_of({.baud = 38400}).t3_5) == 1750);
  BOOST_TEST(micros(mb::timing_of({9600, mb::parity::none}).character) == 1042);
}

BOOST_AUTO_TEST_CASE(frames_are_written_as_the_documents_show) {
  BOOST_TEST(framed(mb::framing::rtu, "03 50 00 00 18") == "01 03 50 00 00 18 54 C0");
  BOOST_TEST(framed(mb::framing::mbap, "03 00 04 00 01") == "15 01 00 00 00 06 01 03 00 04 00 01");
  BOOST_TEST(framed(mb::framing::ascii, "03 00 00 00 01") == to_hex(text(":010300000001FB\r\n")));
}

BOOST_AUTO_TEST_CASE(mbap_goes_by_length_and_skips_other_protocols) {
  const auto stream =
      hex("0001 0000 0005 01 03 02 002A  0002 0001 0002 01 07  0003 0000 0002 01 11");
  BOOST_TEST(in_any_split(receiver{{}}, stream) == (frames{"03 02 00 2A", "11"}));
}

BOOST_AUTO_TEST_CASE(ascii_restarts_at_a_colon_and_checks_the_lrc) {
  const auto stream = text("x:0103:010300000001fb\r\n:010300000001FC\r\n:0107F8\r\n");
  BOOST_TEST(in_any_split(receiver{{mb::framing::ascii}}, stream) ==
             (frames{"03 00 00 00 01", "07"}));
}

BOOST_AUTO_TEST_CASE(an_rtu_client_finds_its_reply_in_noise) {
  const receiver client{rtu, mb::rtu_expectation::reply_to(1, hex("03 00 00 00 01"))};
  for (const std::string before : {"", "00", "FF FF", "00 11 22 33 44 55", "01 03 FA"}) {
    for (const auto* after : {"", "FF", "00 00 00"}) {
      BOOST_TEST(in_any_split(client, hex(before + "01 03 02 00 2A 39 9B" + after)) ==
                 frames{"03 02 00 2A"});
    }
  }
}

BOOST_AUTO_TEST_CASE(an_rtu_server_never_takes_a_frame_from_inside_another) {
  const receiver server{rtu, mb::rtu_expectation::requests_for(1)};
  const std::string embedded = "01 06 00 01 00 03 98 0B";
  for (const std::string head : {"02 03 08", "02 10 00 00 00 04 08", "02 41"}) {
    const auto body = hex(head.substr(3) + embedded);
    mb::frame_buffer host;
    mb::append_frame(host, mb::framing::rtu, 2, body);
    BOOST_TEST(in_any_split(server, {host.begin(), host.end()}) == frames{to_hex(body)});
    BOOST_TEST(in_any_split(server, hex(head + embedded + "00 00")).empty());
  }
}

BOOST_AUTO_TEST_CASE(strict_timing_voids_a_frame_with_a_gap) {
  auto profile = rtu;
  profile.strict = true;
  for (const auto& [gap, count] : {std::pair{1700us, 1U}, std::pair{1740us, 0U}}) {
    receiver line{profile};
    line.hear(hex("01 03 02"));
    line.now += gap + timing.wire_time(4);
    line.hear(hex("00 2A 39 9B"));
    line.wait(4000us);
    BOOST_TEST(line.found.empty());
    line.wait(11us);
    BOOST_TEST(line.found.size() == count);
  }
}

BOOST_AUTO_TEST_SUITE_END()
