// Serving a map of one's own, with hooks that judge and apply writes.
#include <array>
#include <asio.hpp>
#include <boost/test/unit_test.hpp>
#include <chrono>
#include <comodbus/comodbus.hpp>
#include <future>
#include <vector>

BOOST_AUTO_TEST_SUITE(own_server)

namespace mb = comodbus;

namespace heater {
enum class mode : std::uint16_t { off, eco, boost };
inline constexpr mb::input<0, std::int16_t, mb::scale<1, 10>> temperature{"temperature", "°C"};
inline constexpr mb::holding<0, mode, mb::range<0, 2>> program{"program"};
inline constexpr mb::holding<1, std::uint16_t, mb::scale<1, 10>, mb::range<50, 300>> target{
    "target", "°C"};
inline constexpr mb::register_map map{temperature, program, target};
}  // namespace heater

struct controller {
  mb::bank<heater::map> values;
  std::vector<double> targets;

  controller() {
    values.set(heater::temperature, 32.5).value();
    values.before_write(heater::program, [this](heater::mode wanted) {
      const bool too_hot = wanted == heater::mode::boost && values.get(heater::temperature) > 30;
      return too_hot ? mb::errc::server_device_busy : mb::errc::ok;
    });
    values.after_write(heater::target, [this](double celsius) { targets.push_back(celsius); });
  }
};

struct served_heater {
  asio::io_context io;
  controller device;
  mb::server server{io.get_executor()};
  mb::client bus{io.get_executor(), server.listen("tcp://127.0.0.1:0").value()};

  served_heater() { server.serve(1, device.values); }

  template <class T>
  T run(asio::awaitable<T> call) {
    auto done = asio::co_spawn(io, std::move(call), asio::use_future);
    while (done.wait_for(std::chrono::seconds{0}) != std::future_status::ready) io.run_one();
    return done.get();
  }
};

BOOST_FIXTURE_TEST_CASE(a_good_write_is_stored_and_applied, served_heater) {
  run(bus.unit(1).write_register(1, 215)).value();
  BOOST_TEST(device.values.get(heater::target) == 21.5);
  BOOST_TEST(device.targets == std::vector{21.5});
  BOOST_TEST(run(bus.unit(1).read_input_registers(0, 1)).value()[0] == 325);
}

BOOST_FIXTURE_TEST_CASE(the_map_refuses_what_it_does_not_list, served_heater) {
  BOOST_TEST(run(bus.unit(1).write_coil(0, true)).error().value() == 1);
  BOOST_TEST(run(bus.unit(1).write_register(2, 0)).error().value() == 2);
  BOOST_TEST(run(bus.unit(1).write_register(1, 301)).error().value() == 3);
  BOOST_TEST(device.targets.empty());
}

BOOST_FIXTURE_TEST_CASE(a_hook_refuses_the_whole_request, served_heater) {
  const std::array<std::uint16_t, 2> boost_to_25{2, 250};
  BOOST_TEST(run(bus.unit(1).write_registers(0, boost_to_25)).error().value() == 6);
  BOOST_TEST(device.values.get(heater::target) == 0);

  device.values.set(heater::temperature, 18).value();
  run(bus.unit(1).write_registers(0, boost_to_25)).value();
  BOOST_TEST((device.values.get(heater::program) == heater::mode::boost));
  BOOST_TEST(device.targets == std::vector{25.0});
}

inline constexpr mb::holding<0, std::uint16_t> low;
inline constexpr mb::holding<1, std::uint16_t> high;
inline constexpr mb::register_map band{low, high};

BOOST_FIXTURE_TEST_CASE(a_hook_checks_one_field_against_another, served_heater) {
  mb::bank<band> values;
  const auto in_order = [&](std::uint16_t /*written*/) {
    return values.staged(low) < values.staged(high) ? mb::errc::ok : mb::errc::illegal_data_value;
  };
  values.before_write(low, in_order);
  values.before_write(high, in_order);
  server.serve(2, values);
  run(bus.unit(2).write_registers(0, {5, 25})).value();
  BOOST_TEST(run(bus.unit(2).write_registers(0, {24, 10})).error().value() == 3);
  BOOST_TEST(values.staged(low) == 5);
  BOOST_TEST(run(bus.unit(2).write_registers(0, {28, 29})).has_value());
}

BOOST_FIXTURE_TEST_CASE(a_timeout_passed_on_by_a_handler_is_exception_4, served_heater) {
  server.serve(2, [](const mb::request&) -> asio::awaitable<mb::result<mb::pdu>> {
    co_return mb::errc::timeout;
  });
  BOOST_TEST(run(bus.unit(2).read_coils(0, 1)).error().value() == 4);
}

asio::awaitable<mb::result<mb::pdu>> answer_later(controller& device, const mb::request& asked) {
  const auto executor = co_await asio::this_coro::executor;
  co_await asio::post(executor, asio::use_awaitable);  // stands in for asking a sensor
  device.values.set(heater::temperature, -1.5).value();
  co_return mb::reply_of(device.values, asked);
}

BOOST_FIXTURE_TEST_CASE(a_coroutine_may_wait_before_it_answers, served_heater) {
  server.serve(2, [&](const mb::request& asked) { return answer_later(device, asked); });
  BOOST_TEST(run(bus.unit(2).read_input_registers(0, 1)).value()[0] == 0xFFF1);
}

BOOST_AUTO_TEST_SUITE_END()
