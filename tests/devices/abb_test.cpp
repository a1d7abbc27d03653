#include <comodbus/devices/abb_meter.hpp>
#include <comodbus/devices/abb_terra.hpp>
#include <comodbus/devices/schneider_iem3000.hpp>
#include <comodbus/devices/siemens_pac3100.hpp>

#include "devices/logged.hpp"

BOOST_AUTO_TEST_SUITE(abb_maps)

namespace abb = comodbus::devices::abb_terra;
using test::decoded;
using test::logged;
using test::written;

// From github.com/evcc-io/evcc/pull/4922.
BOOST_AUTO_TEST_CASE(logged_exchanges) {
  BOOST_TEST((logged("03 401C 0002", "03 04 0000 0000", abb::power) == 0U));
  BOOST_TEST(to_string(logged("03 400C 0002", "03 04 0000 0000", abb::state).value()) == "A");
}

BOOST_AUTO_TEST_CASE(the_manuals_examples) {
  BOOST_TEST(to_string(decoded(abb::serial_number, "5422 0400 4920 0025").value()) ==
             "TACW22-4-4920-T0025");
  BOOST_TEST(to_string(decoded(abb::firmware_version, "0102 1300").value()) == "1.2.13");
  BOOST_TEST(to_string(decoded(abb::state, "0000 8400").value()) == "C2, limited");
  BOOST_TEST((decoded(abb::hardware_max_current, "0000 2710") == 10.0));
  BOOST_TEST((decoded(abb::current_l1, "0000 1932") == 6.45));
  BOOST_TEST((decoded(abb::voltage_l1, "0000 0901") == 230.5));
  BOOST_TEST((decoded(abb::power, "0000 5885") == 22661U));
  BOOST_TEST(!decoded(abb::current_l3, "FFFF FFFF"));

  using enum abb::socket_flag;
  using socket_flags = comodbus::flags<abb::socket_flag, 32>;
  BOOST_TEST(
      (decoded(abb::socket_state, "0000 0011") == socket_flags{cable_plugged, cable_locked}));
  BOOST_TEST(
      (decoded(abb::socket_state, "0000 0101") == socket_flags{cable_plugged, vehicle_plugged}));
}

BOOST_AUTO_TEST_CASE(what_is_not_in_the_manual_stays_visible) {
  BOOST_TEST(to_string(decoded(abb::firmware_version, "0108 2A00").value()) == "1.8.2A");
  BOOST_TEST(to_string(decoded(abb::state, "0000 FF00").value()) == "127, limited");
  BOOST_TEST(to_string(decoded(abb::serial_number, "1BFF FFFF FFFF FFFF").value()) ==
             "TACWFF-FF-FFFF-?FFFF");
}

BOOST_AUTO_TEST_CASE(the_manuals_commands) {
  BOOST_TEST(written(abb::max_current, 16) == "10 41 00 00 02 04 00 00 3E 80");
  BOOST_TEST(written(abb::max_current, 5.9) == "refused");
  BOOST_TEST(written(abb::phases, abb::phase_mode::three_phases) == "06 41 02 00 02");
  BOOST_TEST(written(abb::cable_lock, abb::cable_action::lock) == "06 41 03 00 01");
  BOOST_TEST(written(abb::session_command, abb::session_action::start) == "06 41 05 00 00");
}

BOOST_AUTO_TEST_CASE(later_firmware_is_read_in_one_request) {
  BOOST_TEST(test::plan_of(abb::map, abb::serial_number, abb::watchdog_timeout_readback,
                           abb::max_current_readback,
                           abb::failsafe_current_readback) == "holding 16384+37");
}

BOOST_AUTO_TEST_CASE(the_meters_have_the_manuals_types_and_scales) {
  namespace meter = comodbus::devices::abb_meter;
  BOOST_TEST((decoded(meter::energy_import, "0000 0000 0001 E240") == 1234.56));
  BOOST_TEST((decoded(meter::voltage_l1, "0000 0901") == 230.5));
  BOOST_TEST((decoded(meter::current_l1, "0000 0285") == 6.45));
  BOOST_TEST((decoded(meter::power, "FFFF FFFF") == -0.01));
  BOOST_TEST(!decoded(meter::power, "7FFF FFFF"));
  BOOST_TEST(!decoded(meter::current_l1, "FFFF FFFF"));

  namespace pac = comodbus::devices::siemens_pac3100;
  BOOST_TEST((decoded(pac::voltage_l1, "4366 0000") == 230.0F));
  BOOST_TEST((decoded(pac::energy_import, "408F 4000 0000 0000") == 1000.0));

  namespace iem = comodbus::devices::schneider_iem3000;
  BOOST_TEST(decoded(iem::energy_import, "0000 0001 0000 0000") == 4294967296);
  BOOST_TEST((decoded(iem::power, "4130 0000") == 11.0F));
  BOOST_TEST(iem::power.unit() == "kW");
}

BOOST_AUTO_TEST_SUITE_END()
