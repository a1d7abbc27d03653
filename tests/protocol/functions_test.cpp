// The examples of the Modbus application protocol specification, in both directions.
#include <comodbus/protocol/diagnostic_queries.hpp>
#include <comodbus/protocol/file_queries.hpp>
#include <comodbus/protocol/queries.hpp>
#include <comodbus/protocol/respond.hpp>
#include <comodbus/server/tables.hpp>

#include <boost/test/unit_test.hpp>

#include "support/hex.hpp"

BOOST_AUTO_TEST_SUITE(every_function)

namespace mb = comodbus;
namespace queries = mb::queries;
using mb::errc;
using test::hex;
using test::to_hex;
using words = std::vector<std::uint16_t>;

struct served {
  std::string answer(std::string_view request) {
    mb::pdu reply;
    mb::respond(device, mb::decode_request(hex(request)), reply);
    return to_hex(reply);
  }

  /// The query sends `request`, the device answers `reply`, and the query takes that answer.
  template <mb::query Query>
  auto exchange(Query query, std::string_view request, std::string_view reply) {
    mb::pdu sent;
    BOOST_TEST(query.encode(sent) == errc::ok);
    BOOST_TEST(to_hex(sent) == request);
    BOOST_TEST(answer(request) == reply);
    BOOST_TEST_REQUIRE(mb::check_reply(hex(request), hex(reply)) == errc::ok);
    if constexpr (!std::is_void_v<typename Query::value_type>) {
      typename Query::value_type value{};
      BOOST_TEST(query.decode(hex(reply), value) == errc::ok);
      return value;
    }
  }

  mb::tables device{300};
};

template <mb::query Query>
errc refusal_of(Query query) {
  mb::pdu sent;
  return query.encode(sent);
}

BOOST_FIXTURE_TEST_CASE(bits_are_read, served) {
  for (const unsigned i : {0U, 2U, 3U, 6U, 7U, 8U, 9U, 11U, 13U, 14U, 16U, 18U})
    device.coils[19 + i] = true;
  const auto coils =
      exchange(queries::read_bits{mb::table::coil, 19, 19}, "01 00 13 00 13", "01 03 CD 6B 05");
  BOOST_TEST((coils.size() == 19 && coils[0] && !coils[1] && coils[18]));
  device.discrete_inputs[198] = true;
  exchange(queries::read_bits{mb::table::discrete, 196, 22}, "02 00 C4 00 16", "02 03 04 00 00");
}

BOOST_FIXTURE_TEST_CASE(registers_are_read, served) {
  device.holding_registers[107] = 555;
  device.holding_registers[109] = 100;
  device.input_registers[8] = 10;
  BOOST_TEST((exchange(queries::read_registers{mb::table::holding, 107, 3}, "03 00 6B 00 03",
                       "03 06 02 2B 00 00 00 64") == mb::register_values{555, 0, 100}));
  exchange(queries::read_registers{mb::table::input, 8, 1}, "04 00 08 00 01", "04 02 00 0A");
}

BOOST_FIXTURE_TEST_CASE(coils_and_registers_are_written, served) {
  exchange(queries::write_coil{172, true}, "05 00 AC FF 00", "05 00 AC FF 00");
  BOOST_TEST((device.coils[172] == true));
  const std::vector<bool> bits{true, false, true, true, false, false, true, true, true, false};
  exchange(queries::write_coils{19, bits}, "0F 00 13 00 0A 02 CD 01", "0F 00 13 00 0A");
  BOOST_TEST(std::equal(bits.begin(), bits.end(), device.coils.begin() + 19));
  exchange(queries::write_register{1, 3}, "06 00 01 00 03", "06 00 01 00 03");
  BOOST_TEST(device.holding_registers[1] == 3);
  exchange(queries::write_registers{1, words{10, 258}}, "10 00 01 00 02 04 00 0A 01 02",
           "10 00 01 00 02");
  BOOST_TEST(device.holding_registers[2] == 258);
  device.holding_registers[4] = 0x12;
  exchange(queries::mask_write_register{4, 0xF2, 0x25}, "16 00 04 00 F2 00 25",
           "16 00 04 00 F2 00 25");
  BOOST_TEST(device.holding_registers[4] == 0x17);
}

BOOST_FIXTURE_TEST_CASE(function_23_writes_first_and_checks_both_ranges, served) {
  device.holding_registers[13] = 0xFE;
  exchange(queries::read_write_registers{13, 2, 14, words{255, 255, 255}},
           "17 00 0D 00 02 00 0E 00 03 06 00 FF 00 FF 00 FF", "17 04 00 FE 00 FF");
  BOOST_TEST(answer("17 01 2B 00 02 00 00 00 01 02 12 34") == "97 02");
  BOOST_TEST(device.holding_registers[0] == 0);
}

BOOST_FIXTURE_TEST_CASE(file_records_are_read_and_written, served) {
  device.files = {{3, words(11)}, {4, {0, 0x0DFE, 0x0020, 0, 0, 0, 0, 0, 0, 0}}};
  device.files[3][9] = 0x33CD;
  device.files[3][10] = 0x0040;
  BOOST_TEST((exchange(queries::read_file_records{{4, 1, 2}}.add({3, 9, 2}),
                       "14 0E 06 00 04 00 01 00 02 06 00 03 00 09 00 02",
                       "14 0C 05 06 0D FE 00 20 05 06 33 CD 00 40") ==
              mb::register_values{0x0DFE, 0x0020, 0x33CD, 0x0040}));
  const auto* const write = "15 0D 06 00 04 00 07 00 03 06 AF 04 BE 10 0D";
  exchange(queries::write_file_records{4, 7, words{0x06AF, 0x04BE, 0x100D}}, write, write);
  BOOST_TEST(device.files[4][9] == 0x100D);
  BOOST_TEST(answer("15 12 06 00 04 00 00 00 01 12 34 06 00 05 00 00 00 01 12 34") == "95 02");
  BOOST_TEST(device.files[4][0] == 0);
}

BOOST_FIXTURE_TEST_CASE(a_queue_is_read_and_left_intact, served) {
  device.fifos[0x04DE] = {440, 4740};
  for (int i = 0; i < 2; ++i) {
    BOOST_TEST((exchange(queries::read_fifo_queue{0x04DE}, "18 04 DE",
                         "18 00 06 00 02 01 B8 12 84") == mb::register_values{440, 4740}));
  }
  device.fifos[0x04DE].resize(32);
  BOOST_TEST(answer("18 04 DE") == "98 03");
}

BOOST_FIXTURE_TEST_CASE(status_counters_and_log_follow_the_traffic, served) {
  device.exception_status = 0x6D;
  BOOST_TEST(exchange(queries::read_exception_status{}, "07", "07 6D") == 0x6D);
  BOOST_TEST(answer("03 FF 00 00 01") == "83 02");
  BOOST_TEST(exchange(queries::get_event_counter{}, "0B", "0B 00 00 00 01").completed == 1);
  const auto log =
      exchange(queries::get_event_log{}, "0C", "0C 0D 00 00 00 01 00 00 80 40 80 41 80 40 80");
  BOOST_TEST(log.events.size() == 7U);
  BOOST_TEST(exchange(queries::diagnose{mb::diagnostic::exceptions}, "08 00 0D 00 00",
                      "08 00 0D 00 01") == 1);
  BOOST_TEST(answer("08 00 0E 00 00") == "08 00 0E 00 06");
  BOOST_TEST(answer("08 00 0A 00 00") == "08 00 0A 00 00");
  BOOST_TEST(answer("08 00 0D 00 00") == "08 00 0D 00 00");
  BOOST_TEST(answer("08 00 00 A5 37 01 02") == "08 00 00 A5 37 01 02");
  BOOST_TEST(exchange(queries::report_server_id{}, "11", "11 02 00 FF").size() == 2U);
}

BOOST_FIXTURE_TEST_CASE(only_a_restart_ends_listen_only_mode, served) {
  for (const auto* request :
       {"08 00 04 00 00", "06 00 01 00 03", "08 00 0A 00 00", "08 00 01 00 00"}) {
    BOOST_TEST(answer(request).empty());
  }
  BOOST_TEST(answer("03 00 01 00 01") == "03 02 00 00");
}

BOOST_FIXTURE_TEST_CASE(identification_continues_without_splitting_an_object, served) {
  device.identification = {{0, "A"}, {1, "B"}, {2, "C"}, {0x80, std::string(244, 'x')}};
  BOOST_TEST(answer("2B 0E 01 00") == "2B 0E 01 83 00 00 03 00 01 41 01 01 42 02 01 43");
  BOOST_TEST(answer("2B 0E 01 07") == answer("2B 0E 01 00"));
  BOOST_TEST(answer("2B 0E 03 02") == "2B 0E 03 83 FF 80 01 02 01 43");
  BOOST_TEST(answer("2B 0E 03 80").starts_with("2B 0E 03 83 00 00 01 80 F4 78"));
  BOOST_TEST(answer("2B 0E 04 01") == "2B 0E 04 83 00 00 01 01 01 42");
  BOOST_TEST(answer("2B 0E 04 07") == "AB 02");
}

BOOST_FIXTURE_TEST_CASE(exceptions_come_as_function_then_quantity_then_address, served) {
  const std::pair<const char*, const char*> refusals[] = {{"41 00", "C1 01"},
                                                          {"00", "80 01"},
                                                          {"2B 0D 00", "AB 01"},
                                                          {"08 00 63 00 00", "88 01"},
                                                          {"03 FF FF 00 00", "83 03"},
                                                          {"03 FF FF 00 7E", "83 03"},
                                                          {"01 00 00 07 D1", "81 03"},
                                                          {"03 00 00 00", "83 03"},
                                                          {"03 00 00 00 01 00", "83 03"},
                                                          {"05 FF FF 00 01", "85 03"},
                                                          {"0F 00 00 00 09 01 FF", "8F 03"},
                                                          {"10 00 00 00 7B 02 00 01", "90 03"},
                                                          {"14 00", "94 03"},
                                                          {"2B 0E 05 00", "AB 03"},
                                                          {"08 00 0B 00 01", "88 03"},
                                                          {"03 FF FF 00 02", "83 02"},
                                                          {"03 01 2B 00 02", "83 02"},
                                                          {"14 07 05 00 01 00 00 00 01", "94 02"}};
  for (const auto& [request, reply] : refusals) BOOST_TEST(answer(request) == reply, request);
}

BOOST_AUTO_TEST_CASE(impossible_requests_are_refused_before_sending) {
  using mb::table;
  BOOST_TEST(refusal_of(queries::read_registers{table::input, 65411, 125}) == errc::ok);
  BOOST_TEST(refusal_of(queries::read_registers{table::input, 65412, 125}) ==
             errc::invalid_address_range);
  for (const std::size_t count : {0U, 126U, 65537U}) {
    BOOST_TEST(refusal_of(queries::read_registers{table::input, 0, count}) ==
               errc::invalid_quantity);
  }
  BOOST_TEST(refusal_of(queries::read_bits{table::coil, 0, 2001}) == errc::invalid_quantity);
  BOOST_TEST(refusal_of(queries::write_register{65536, 0}) == errc::invalid_address_range);
  BOOST_TEST(refusal_of(queries::write_registers{0, words(124)}) == errc::invalid_quantity);
  BOOST_TEST(refusal_of(queries::write_coils{0, std::vector<bool>(1969)}) ==
             errc::invalid_quantity);
  BOOST_TEST(refusal_of(queries::read_write_registers{0, 1, 0, words(122)}) ==
             errc::invalid_quantity);
  BOOST_TEST(refusal_of(queries::read_file_records{{1, 0, 125}}) == errc::invalid_quantity);
  BOOST_TEST(refusal_of(queries::write_file_records{1, 9999, words(2)}) ==
             errc::invalid_address_range);
  BOOST_TEST(refusal_of(queries::raw{hex("83")}) == errc::invalid_pdu);
}

BOOST_AUTO_TEST_CASE(a_reply_must_fit_its_request) {
  const auto check = [](const char* request, const char* reply) {
    return mb::check_reply(hex(request), hex(reply));
  };
  BOOST_TEST(check("03 00 00 00 02", "83 63") == errc{0x63});
  BOOST_TEST(check("03 00 00 00 02", "83 00") == errc::malformed_reply);
  BOOST_TEST(check("03 00 00 00 02", "03 02 00 2A") == errc::wrong_size);
  BOOST_TEST(check("03 00 00 00 02", "03 04 00 2A") == errc::malformed_reply);
  BOOST_TEST(check("03 00 00 00 01", "04 02 00 2A") == errc::wrong_function);
  BOOST_TEST(check("06 00 01 00 03", "06 00 01 00 04") == errc::wrong_acknowledgement);
  BOOST_TEST(check("18 00 00", "18 00 04 00 02 00 01") == errc::malformed_reply);
  BOOST_TEST(check("14 07 06 00 01 00 00 00 02", "14 04 03 06 00 01") == errc::wrong_size);
  BOOST_TEST(check("2B 0E 01 00", "2B 0E 01 01 00 00 01 00 05 41") == errc::malformed_reply);
}

BOOST_AUTO_TEST_SUITE_END()
