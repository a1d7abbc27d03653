// Polling a meter that the library does not know.
#include <asio.hpp>
#include <boost/test/unit_test.hpp>
#include <comodbus/comodbus.hpp>
#include <optional>
#include <string>
#include <vector>

BOOST_AUTO_TEST_SUITE(own_meter)

namespace mb = comodbus;

namespace meter {
constexpr mb::input<0, float, mb::mixed_endian> voltage{"voltage", "V"};
constexpr mb::input<2, float, mb::mixed_endian, mb::no_value<mb::marker::any_nan>> power{"power",
                                                                                         "W"};
constexpr mb::input<4, std::uint16_t, mb::scale<1, 100>> frequency{"frequency", "Hz"};
constexpr mb::input<5, std::int16_t, mb::scale<1, 10>, mb::no_value<0x8000>> heat{"heat", "°C"};
constexpr mb::holding<0, mb::text<8>, mb::read_only> serial{"serial"};
constexpr mb::register_map map{voltage, power, frequency, heat, serial};
}  // namespace meter

static_assert(std::same_as<mb::value_of<mb::input<0, std::uint16_t, mb::scale<1>>>, double>);
static_assert(mb::input<0, float, mb::in_order<mb::byte_order::cdab>>{}.info().order ==
              meter::voltage.info().order);

struct sample {
  std::string serial;
  float volts = 0;
  std::optional<float> watts;
  double hertz = 0;
  std::optional<double> celsius;
};

asio::awaitable<sample> poll_meter(mb::remote_unit unit) {
  const auto serial = co_await unit.read(meter::serial);
  const auto values =
      co_await unit.read(meter::map, meter::voltage, meter::power, meter::frequency, meter::heat);
  const auto [volts, watts, hertz, celsius] = values.value();
  co_return sample{serial.value().str(), volts, watts, hertz, celsius};
}

/// Polls a server on loopback that holds these input registers.
sample poll_meter_holding(const std::vector<std::uint16_t>& input) {
  asio::io_context io;
  mb::tables device;
  device.input_registers = input;
  device.holding_registers = {0x4142, 0x3132, 0x3300, 0x0000};
  mb::server server{io.get_executor()};
  server.serve(1, device);

  const mb::client bus{io.get_executor(), server.listen("tcp://127.0.0.1:0").value()};
  sample found;
  asio::co_spawn(io, poll_meter(bus.unit(1)), [&](const std::exception_ptr& thrown, sample polled) {
    if (thrown) std::rethrow_exception(thrown);
    found = std::move(polled);
    server.close();
  });
  io.run();
  BOOST_TEST(bus.counters().requests == 2U);
  return found;
}

BOOST_AUTO_TEST_CASE(registers_become_values) {
  // 230.5 is 0x43668000 and -1500 is 0xC4BB8000.
  const auto found = poll_meter_holding({0x8000, 0x4366, 0x8000, 0xC4BB, 4998, 0xFFC9});
  BOOST_TEST(found.serial == "AB123");
  BOOST_TEST(found.volts == 230.5F);
  BOOST_TEST(found.watts.value() == -1500.0F);
  BOOST_TEST(found.hertz == 49.98);
  BOOST_TEST(found.celsius.value() == -5.5);
}

BOOST_AUTO_TEST_CASE(markers_become_empty) {
  const auto found = poll_meter_holding({0x8000, 0x4366, 0x0000, 0x7FC0, 5000, 0x8000});
  BOOST_TEST(found.volts == 230.5F);
  BOOST_TEST(!found.watts.has_value());
  BOOST_TEST(!found.celsius.has_value());
}

BOOST_AUTO_TEST_SUITE_END()
