// A libmodbus program, call for call.
#include <asio.hpp>
#include <boost/test/unit_test.hpp>
#include <chrono>
#include <comodbus/comodbus.hpp>
#include <string>
#include <vector>

BOOST_AUTO_TEST_SUITE(libmodbus_port)

namespace mb = comodbus;
using namespace std::chrono_literals;
using words = std::vector<std::uint16_t>;

asio::awaitable<void> registers_and_coils(mb::remote_unit slave) {
  // modbus_write_register, modbus_write_registers, modbus_read_registers
  (co_await slave.write_register(0, 0x1234)).value();
  (co_await slave.write_registers(1, {0x000A, 0x0102})).value();
  const auto registers = (co_await slave.read_holding_registers(0, 3)).value();
  BOOST_TEST(words(registers.begin(), registers.end()) == words({0x1234, 0x000A, 0x0102}));

  // modbus_write_bit, modbus_write_bits, modbus_read_bits
  (co_await slave.write_coil(0, true)).value();
  (co_await slave.write_coils(1, {true, false, true})).value();
  const auto coils = (co_await slave.read_coils(0, 4)).value();
  BOOST_TEST(std::vector<int>(coils.begin(), coils.end()) == std::vector<int>({1, 1, 0, 1}));
}

asio::awaitable<void> floats(mb::remote_unit slave) {
  // modbus_set_float_cdab, modbus_get_float_cdab
  constexpr mb::holding<4, float, mb::mixed_endian> setpoint;
  (co_await slave.write(setpoint, 123456.0F)).value();
  const float typed = (co_await slave.read(setpoint)).value();
  BOOST_TEST(typed == 123456.0F);

  // The same where address and order are known only at run time.
  const auto order = mb::byte_order::cdab;
  (co_await slave.write_registers(4, mb::to_registers<float>(123456, order))).value();
  const auto pair = (co_await slave.read_holding_registers(4, 2)).value();
  BOOST_TEST(mb::from_registers<float>(pair, order).value() == 123456.0F);
  BOOST_TEST((mb::from_registers<double>(pair).error() == mb::errc::wrong_size));
}

asio::awaitable<void> errors(mb::remote_unit slave) {
  // errno, modbus_strerror
  const auto absent = co_await slave.read_holding_registers(100, 1);
  BOOST_TEST(!absent);
  BOOST_TEST((absent.error() == mb::errc::illegal_data_address));
  BOOST_TEST(mb::is_exception(absent.error()));
  BOOST_TEST(absent.error().value() == 2);
  BOOST_TEST(absent.error().message() == "illegal data address (exception 2)");

  const auto too_many = co_await slave.read_holding_registers(0, 126);
  BOOST_TEST((too_many.error() == mb::errc::invalid_quantity));
  BOOST_TEST((mb::outcome_of(too_many.error()) == mb::outcome::not_sent));
}

asio::awaitable<void> program(asio::any_io_executor executor) {
  mb::tables device{6};  // modbus_mapping_new
  mb::server server{executor};
  server.serve(17, device);
  const std::string url = server.listen("tcp://127.0.0.1:0").value();

  // modbus_new_tcp, modbus_set_response_timeout, modbus_set_slave. The first call connects.
  mb::client bus{executor, url, {.timeout = 5s}};
  const auto slave = bus.unit(17);

  co_await registers_and_coils(slave);
  co_await floats(slave);
  co_await errors(slave);
  // 123456 is 0x47F12000.
  BOOST_TEST(device.holding_registers == words({0x1234, 0x000A, 0x0102, 0, 0x2000, 0x47F1}));

  bus.close();  // modbus_close
  const auto late = co_await slave.read_coils(0, 1);
  BOOST_TEST((late.error() == mb::errc::closed));
}

BOOST_AUTO_TEST_CASE(reads_writes_and_reports_errors) {
  asio::io_context io;
  auto done = asio::co_spawn(io, program(io.get_executor()), asio::use_future);
  io.run();
  done.get();
}

BOOST_AUTO_TEST_CASE(what_c_would_cut_off_is_refused) {
  mb::blocking_client bus{"rtu:///no/such/port"};
  BOOST_CHECK_THROW(bus.unit(256), std::out_of_range);
  BOOST_CHECK_THROW(bus.unit(1).with_id(257), std::out_of_range);
  BOOST_CHECK_THROW((mb::unit_set{1, -1}), std::out_of_range);
  BOOST_CHECK_THROW(mb::unit_set{}.insert(257), std::out_of_range);
  const auto slave = bus.unit(1);
  const std::vector<int> too_low{0, -32769};
  for (const auto error : {bus.run(slave.write_register(0, 65536)).error(),
                           bus.run(slave.diagnose(mb::diagnostic::echo, 65536)).error(),
                           bus.run(slave.write_registers(0, too_low)).error(),
                           bus.run(slave.write_file_records(1, 0, {1, 70000})).error(),
                           bus.run(slave.read_write_registers(0, 1, 0, {70000})).error(),
                           bus.run(slave.mask_write_register(0, 0, 0x10000)).error()})
    BOOST_TEST(error == mb::errc::value_out_of_range);
  BOOST_TEST(bus.run(slave.write_registers(0, words(500))).error() == mb::errc::invalid_quantity);
  static_assert(!std::is_constructible_v<mb::queries::write_register, int, double>);

  mb::pdu request;
  mb::queries::write_register{1, -2}.encode(request);
  BOOST_TEST((request == mb::pdu{0x06, 0x00, 0x01, 0xFF, 0xFE}));
}

BOOST_AUTO_TEST_CASE(a_bad_address_is_found_before_any_call) {
  asio::io_context io;
  BOOST_CHECK_THROW((mb::client{io, "127.0.0.1:502"}), mb::url_error);
  BOOST_TEST(!mb::endpoint::parse("tcp://127.0.0.1:65536"));
  BOOST_TEST(!mb::endpoint::parse("rtu://dev/ttyUSB0"));
  BOOST_TEST(mb::endpoint{"tcp://host"}.port().value() == 502);
}

BOOST_AUTO_TEST_SUITE_END()
