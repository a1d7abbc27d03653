#include <comodbus/devices/heidelberg.hpp>

#include "devices/logged.hpp"

BOOST_AUTO_TEST_SUITE(heidelberg_map)

namespace hb = comodbus::devices::heidelberg;
using test::decoded;
using test::logged;
using test::written;

// From github.com/evcc-io/evcc/issues/9582.
BOOST_AUTO_TEST_CASE(logged_exchanges) {
  BOOST_TEST(logged("03 0101 0001", "03 02 3A98", hb::watchdog_timeout) == 15000);
  BOOST_TEST(logged("04 0011 0002", "04 04 0000 C94A", hb::energy_total) == 51530U);
  BOOST_TEST(comodbus::name_of(logged("04 0005 0001", "04 02 0002", hb::state)) == "A1");
  const auto [l1, l2, l3] = logged("04 000A 0003", "04 06 00EF 00F1 00F0", hb::voltage_l1,
                                   hb::voltage_l2, hb::voltage_l3);
  BOOST_TEST((l1 == 239 && l2 == 241 && l3 == 240));
}

BOOST_AUTO_TEST_CASE(the_manuals_examples) {
  BOOST_TEST(to_string(decoded(hb::layout_version, "0100")) == "1.0.0");
  BOOST_TEST(comodbus::name_of(decoded(hb::state, "0008")) == "derating");
  BOOST_TEST(comodbus::name_of(decoded(hb::state, "000A")) == "F");
  BOOST_TEST(decoded(hb::current_l3, "0001") == 0.1);
  BOOST_TEST(decoded(hb::temperature, "0145") == 32.5);
  BOOST_TEST(decoded(hb::temperature, "FF6F") == -14.5);
  BOOST_TEST((decoded(hb::external_lock, "0000") == hb::lock_state::locked));
  BOOST_TEST(decoded(hb::energy_since_power_on, "0001 03E8") == 66536U);
  BOOST_TEST(written(hb::standby, hb::standby_mode::disabled) == "06 01 02 00 04");
  BOOST_TEST(written(hb::remote_lock, hb::lock_state::unlocked) == "06 01 03 00 01");
  BOOST_TEST(written(hb::max_current, 10) == "06 01 05 00 64");
  BOOST_TEST(written(hb::failsafe_current, 6) == "06 01 06 00 3C");
  BOOST_TEST(written(hb::max_current, 5.9) == "refused");
  BOOST_TEST(written(hb::max_current, 16.1) == "refused");
}

BOOST_AUTO_TEST_CASE(reads_suit_every_layout) {
  using test::plan_of;
  BOOST_TEST(plan_of(hb::map, hb::layout_version, hb::energy_total) == "input 4+15");
  BOOST_TEST(plan_of(hb::map, hb::watchdog_timeout, hb::max_current, hb::failsafe_current) ==
             "holding 257+1, holding 261+2");
  BOOST_TEST(plan_of(hb::map, hb::error_memory) == "input 500+125, input 625+125, input 750+70");

  const comodbus::device_variant old{.version = {1, 0, 7}};
  BOOST_TEST(old.can_write(hb::standby.info().needs));
  BOOST_TEST(!old.can_read(hb::standby.info().needs));
  BOOST_TEST(!old.can_read(hb::remote_lock.info().needs));
}

BOOST_AUTO_TEST_SUITE_END()
