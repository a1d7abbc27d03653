#include <boost/test/unit_test.hpp>
#include <comodbus/comodbus.hpp>
#include <comodbus/simulation/virtual_clock.hpp>
#include <comodbus/simulation/virtual_link.hpp>

#include "support/hex.hpp"

BOOST_AUTO_TEST_SUITE(named_calls)

namespace mb = comodbus;

BOOST_AUTO_TEST_CASE(each_sends_its_function_and_gets_its_reply_over_rtu) {
  asio::io_context io;
  mb::virtual_clock clock{io};
  const mb::virtual_link line{io.get_executor(), mb::line_settings{}};
  mb::tables data{10};
  data.files[1].resize(5);
  data.fifos[2] = {7};
  mb::server server{io.get_executor()};
  server.serve(1, data);
  server.accept_from(line.listener());
  mb::client bus{io.get_executor(), line.connector()};
  std::string sent;
  bus.set_trace([&](const mb::trace_event& event) {
    if (event.direction == mb::direction::sent) sent = test::to_hex(event.frame.pdu);
  });
  const auto check = [&](auto call, const std::string& request) {
    const auto error = clock.run(std::move(call)).error();
    BOOST_TEST(!error, request << ": " << error.message());
    BOOST_TEST(sent == request);
  };

  const auto unit = bus.unit(1);
  const std::array<std::uint16_t, 1> words{0x1234};
  check(unit.read_coils(1, 2), "01 00 01 00 02");
  check(unit.read_discrete_inputs(1, 2), "02 00 01 00 02");
  check(unit.read_holding_registers(1, 2), "03 00 01 00 02");
  check(unit.read_input_registers(1, 2), "04 00 01 00 02");
  check(unit.write_coil(1, true), "05 00 01 FF 00");
  check(unit.write_register(1, 2), "06 00 01 00 02");
  check(unit.read_exception_status(), "07");
  check(unit.diagnose(mb::diagnostic::echo, 0xA537), "08 00 00 A5 37");
  check(unit.get_event_counter(), "0B");
  check(unit.get_event_log(), "0C");
  check(unit.write_coils(1, std::array{false, true}), "0F 00 01 00 02 01 02");
  check(unit.write_registers(1, words), "10 00 01 00 01 02 12 34");
  check(unit.report_server_id(), "11");
  check(unit.read_file_records({1, 2, 3}), "14 07 06 00 01 00 02 00 03");
  check(unit.write_file_records(1, 2, words), "15 09 06 00 01 00 02 00 01 12 34");
  check(unit.mask_write_register(1, 2, 3), "16 00 01 00 02 00 03");
  check(unit.read_write_registers(1, 2, 3, words), "17 00 01 00 02 00 03 00 01 02 12 34");
  check(unit.read_fifo_queue(2), "18 00 02");
  check(unit.read_identification(), "2B 0E 01 00");
  check(unit.diagnose(mb::diagnostic::listen_only), "08 00 04 00 00");
  BOOST_TEST(clock.run(unit.read_exception_status()).error() == mb::errc::timeout);
}

BOOST_AUTO_TEST_SUITE_END()
