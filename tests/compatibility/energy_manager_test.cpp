// Testing an energy manager against a simulated wallbox, on virtual time.
#include <algorithm>
#include <asio.hpp>
#include <boost/test/unit_test.hpp>
#include <chrono>
#include <comodbus/charging/drivers.hpp>
#include <comodbus/comodbus.hpp>
#include <comodbus/simulation/simulators.hpp>
#include <comodbus/simulation/virtual_clock.hpp>
#include <comodbus/simulation/virtual_link.hpp>
#include <memory>

BOOST_AUTO_TEST_SUITE(energy_manager)

namespace mb = comodbus;
using namespace std::chrono_literals;

/// Gives the car the solar surplus on three phases, or nothing below 6 A.
asio::awaitable<void> follow_the_sun(mb::wallbox& box, const double& surplus_watts) {
  for (;;) {
    const double amps = std::min(surplus_watts / (3 * 230), 16.0);
    const auto limited = co_await box.set_current(amps < 6 ? 0 : amps);
    co_await mb::sleep_for(limited ? 10s : 1s);
  }
}

struct garage {
  asio::io_context io;
  mb::virtual_clock clock{io};
  mb::virtual_link line{io, mb::line_settings{.baud = 19200}};
  std::unique_ptr<mb::simulation::wallbox> simulated =
      mb::simulation::make_wallbox("heidelberg", io);
  mb::server server{io, simulated->server_options()};
  mb::client bus{io, line.connector()};
  std::unique_ptr<mb::wallbox> box = mb::make_wallbox("heidelberg", bus.unit(1));
  double surplus_watts = 6900;

  garage() {
    server.serve(simulated->units(1), *simulated);
    server.accept_from(line.listener());
    simulated->plug_in();
    clock.run(box->set_failsafe(6)).value();
    asio::co_spawn(io, box->keep_alive(), asio::detached);
    asio::co_spawn(io, follow_the_sun(*box, surplus_watts), asio::detached);
    clock.run_for(1min);
  }
};

BOOST_FIXTURE_TEST_CASE(the_current_follows_the_surplus, garage) {
  BOOST_TEST(simulated->currents()[0] == 10);
  const auto status = clock.run(box->status()).value();
  BOOST_TEST((status.state == mb::charge_state::charging));
  BOOST_TEST(status.limit_amps.value() == 10);

  surplus_watts = 5000;  // 7.25 A
  clock.run_for(1min);
  BOOST_TEST(simulated->currents()[0] == 7.2);

  surplus_watts = 4000;  // 5.8 A
  clock.run_for(1min);
  BOOST_TEST(simulated->currents()[0] == 0);
}

BOOST_FIXTURE_TEST_CASE(the_failsafe_holds_while_the_line_is_cut, garage) {
  line.set_cut(true);
  clock.run_for(5min);
  BOOST_TEST(simulated->currents()[0] == 6);

  line.set_cut(false);
  clock.run_for(1min);
  BOOST_TEST(simulated->currents()[0] == 10);
}

BOOST_FIXTURE_TEST_CASE(the_limit_comes_back_after_a_power_cut, garage) {
  simulated->reboot();
  BOOST_TEST(simulated->currents()[0] == 0);
  clock.run_for(1min);
  BOOST_TEST(simulated->currents()[0] == 10);
}

BOOST_AUTO_TEST_SUITE_END()
