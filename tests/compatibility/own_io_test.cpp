// The part without Asio, over byte buffers. The PDUs are the specification's example of function 3.
#include <boost/test/unit_test.hpp>
#include <chrono>
#include <comodbus/protocol/frame_reader.hpp>
#include <comodbus/protocol/respond.hpp>
#include <comodbus/protocol/transaction_table.hpp>
#include <comodbus/registers/bank.hpp>
#include <comodbus/registers/field_queries.hpp>
#include <vector>

BOOST_AUTO_TEST_SUITE(own_io)

namespace mb = comodbus;
using namespace std::chrono_literals;
using bytes = std::vector<std::uint8_t>;

constexpr mb::holding<107, std::uint16_t, mb::scale<1, 10>> level{"level", "%"};
constexpr mb::holding<108, std::uint32_t> total{"total", "l"};
constexpr mb::register_map tank{level, total};

constexpr mb::link_profile rtu_line{.framing = mb::framing::rtu,
                                    .medium = mb::medium::serial,
                                    .timing = mb::timing_of({.baud = 9600})};

bytes rtu_request() { return {0x11, 0x03, 0x00, 0x6B, 0x00, 0x03, 0x76, 0x87}; }
bytes rtu_reply() { return {0x11, 0x03, 0x06, 0x02, 0x2B, 0x00, 0x00, 0x00, 0x64, 0xC8, 0xBA}; }

/// One turn of a client: takes what was received, and gives what is to be sent.
bytes client_turn(mb::transaction_table& table, mb::bytes_view input, mb::time_point now) {
  using action = mb::link_step::action;
  while (table.receive(input, now)) {
  }
  table.expire(now);
  bytes output;
  for (auto step = table.next_step(now); step.what != action::wait; step = table.next_step(now)) {
    if (step.what == action::open) table.opened(now);
    if (step.what == action::send)
      output.insert(output.end(), step.piece.wire.begin(), step.piece.wire.end());
  }
  return output;
}

/// The same for a server of unit 17.
bytes server_turn(mb::frame_reader& reader, mb::handler& device, mb::bytes_view input,
                  mb::time_point now) {
  bytes output;
  while (const auto frame = reader.next(input, now)) {
    if (frame->status != mb::frame_status::valid) continue;
    const auto asked = mb::decode_request(*frame, reader.profile().framing);
    if (asked.unit != 17 && !asked.broadcast) continue;
    mb::pdu reply;
    mb::respond(device, asked, reply);
    if (reply.empty()) continue;
    mb::frame_buffer wire;
    mb::append_frame(wire, reader.profile().framing, frame->unit, reply, frame->id);
    output.insert(output.end(), wire.begin(), wire.end());
  }
  return output;
}

BOOST_AUTO_TEST_CASE(a_client_reads_plain_registers) {
  mb::time_point now{1h};
  mb::transaction_table table{rtu_line};
  mb::query_transaction call{{.unit = 17}, mb::queries::read_registers{mb::table::holding, 107, 3}};
  table.submit(call, now);
  client_turn(table, {}, now);
  now = table.deadline();
  BOOST_TEST(client_turn(table, {}, now) == rtu_request());
  client_turn(table, rtu_reply(), now + 30ms);
  BOOST_REQUIRE(table.pop_finished() == &call);
  BOOST_TEST(call.take_result().value()[0] == 555);
}

struct asking_client {
  mb::transaction_table table{rtu_line};
  mb::query_transaction<decltype(mb::queries::read(level, total))> call{
      {.unit = 17}, mb::queries::read(level, total)};
  mb::time_point now{1h};

  asking_client() {
    table.submit(call, now);
    BOOST_TEST(client_turn(table, {}, now).empty());  // the line must be silent for t3.5 first
    now = table.deadline();
    BOOST_TEST(client_turn(table, {}, now) == rtu_request());
  }
};

BOOST_FIXTURE_TEST_CASE(a_client_turns_bytes_into_values, asking_client) {
  client_turn(table, rtu_reply(), now + 30ms);
  BOOST_REQUIRE(table.pop_finished() == &call);
  const auto [percent, litres] = call.take_result().value();
  BOOST_TEST(percent == 55.5);
  BOOST_TEST(litres == 100U);
}

BOOST_FIXTURE_TEST_CASE(a_client_times_out_by_the_time_it_is_told, asking_client) {
  // One second, and 22 ms for 19 characters of 11 bits.
  client_turn(table, {}, now + 1021ms);
  BOOST_REQUIRE(table.pop_finished() == nullptr);
  client_turn(table, {}, now + 1022ms);
  BOOST_REQUIRE(table.pop_finished() == &call);
  BOOST_TEST((call.take_result().error() == mb::errc::timeout));
}

BOOST_AUTO_TEST_CASE(a_server_answers_rtu_and_mbap) {
  mb::bank<tank> values;
  values.set(level, 55.5).value();
  values.set(total, 100).value();
  const mb::time_point now{1h};

  mb::frame_reader serial{rtu_line};
  serial.expect(mb::rtu_expectation::requests_for(17));
  BOOST_TEST(server_turn(serial, values, rtu_request(), now) == rtu_reply());

  mb::frame_reader tcp{mb::link_profile{}};
  const bytes header{0x00, 0x01, 0x00, 0x00, 0x00, 0x06, 0x11};
  const bytes body{0x03, 0x00, 0x6B, 0x00, 0x03};
  const bytes reply{0x00, 0x01, 0x00, 0x00, 0x00, 0x09, 0x11, 0x03,
                    0x06, 0x02, 0x2B, 0x00, 0x00, 0x00, 0x64};
  BOOST_TEST(server_turn(tcp, values, header, now).empty());
  BOOST_TEST(server_turn(tcp, values, body, now) == reply);
}

BOOST_AUTO_TEST_SUITE_END()
