#include <boost/test/unit_test.hpp>
#include <comodbus/protocol/respond.hpp>
#include <comodbus/simulation/simulators.hpp>
#include <comodbus/simulation/virtual_clock.hpp>

#include "support/hex.hpp"

BOOST_AUTO_TEST_SUITE(simulated_devices)

namespace mb = comodbus;
using namespace std::chrono_literals;

struct garage {
  static std::string ask(mb::handler& device, std::string_view request) {
    mb::pdu reply;
    mb::respond(device, mb::decode_request(test::hex(request)), reply);
    return test::to_hex(reply);
  }

  asio::io_context io;
  mb::virtual_clock clock{io};
  mb::simulation::heidelberg box{io.get_executor()};
};

BOOST_FIXTURE_TEST_CASE(a_car_draws_what_is_allowed_and_energy_accrues, garage) {
  ask(box, "06 0101 0000");
  ask(box, "06 0105 0064");
  box.plug_in({.phases = 1});
  clock.run_for(1h);
  BOOST_TEST(ask(box, "04 0005 0003") == "04 06 00 07 00 64 00 00");
  BOOST_TEST(ask(box, "04 0011 0002") == "04 04 00 00 08 FC");  // 230 V, 10 A, one hour
  ask(box, "06 0105 003B");
  BOOST_TEST(ask(box, "04 0005 0002") == "04 04 00 06 00 00");
}

BOOST_FIXTURE_TEST_CASE(the_watchdog_falls_back, garage) {
  box.plug_in();
  clock.run_for(14999ms);
  BOOST_TEST(box.currents()[2] == 16);
  clock.run_for(1ms);
  BOOST_TEST(box.currents()[2] == 0);
  BOOST_TEST(ask(box, "04 0005 0001") == "04 02 00 0A");
  ask(box, "06 0106 003C");
  clock.run_for(10s);
  BOOST_TEST(ask(box, "04 0005 0001") == "04 02 00 07");
  clock.run_for(15s);
  BOOST_TEST(box.currents()[2] == 6);
}

BOOST_FIXTURE_TEST_CASE(standby_and_reboot_are_silent_and_lose_the_limit, garage) {
  ask(box, "06 0105 0064");
  clock.run_for(10min);
  BOOST_TEST(ask(box, "03 0105 0001").empty());
  box.plug_in();
  BOOST_TEST(ask(box, "03 0105 0001") == "03 02 00 A0");
  ask(box, "06 0102 0004");
  box.unplug();
  box.reboot();
  BOOST_TEST(ask(box, "03 0102 0001").empty());
  clock.run_for(1h);
  BOOST_TEST(ask(box, "03 0102 0001") == "03 02 00 04");
}

BOOST_FIXTURE_TEST_CASE(it_refuses_what_the_manual_lacks, garage) {
  BOOST_TEST(ask(box, "11") == "91 01");
  BOOST_TEST(ask(box, "04 0012 0002") == "84 02");
  mb::simulation::heidelberg older{io.get_executor(), {.version = mb::version{1, 0, 7}}};
  BOOST_TEST(ask(older, "03 0102 0001") == "83 02");
}

BOOST_FIXTURE_TEST_CASE(the_other_makes_refuse_what_real_ones_do, garage) {
  mb::simulation::amperfied amperfied{io.get_executor()};
  BOOST_TEST(ask(amperfied, "03 0101 0003") == "83 02");
  mb::simulation::alfen alfen{io.get_executor()};
  BOOST_TEST(ask(alfen, "06 04BA 40E0") == "86 02");
  BOOST_TEST(ask(alfen, "03 0132 0002") == "03 04 43 66 00 00");
  mb::simulation::alfen as_documented{io.get_executor(), {.order = mb::byte_order::cdab}};
  BOOST_TEST(ask(as_documented, "03 0132 0002") == "03 04 00 00 43 66");
  mb::simulation::ebee old{io.get_executor(), {.version = mb::version{5, 12}}};
  BOOST_TEST(ask(old, "03 00DA 0002") == "83 01");
  mb::simulation::abb_terra abb{io.get_executor()};
  abb.plug_in();
  BOOST_TEST(ask(abb, "10 4100 0002 04 0000 176F") == "10 41 00 00 02");  // 5999 mA
  BOOST_TEST(abb.currents()[0] == 0);
}

BOOST_AUTO_TEST_SUITE_END()
