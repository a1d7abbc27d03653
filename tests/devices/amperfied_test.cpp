#include <comodbus/devices/amperfied.hpp>

#include "devices/logged.hpp"

BOOST_AUTO_TEST_SUITE(amperfied_map)

namespace am = comodbus::devices::amperfied;
using test::decoded;
using test::logged;
using test::written;

// From github.com/evcc-io/evcc/issues/20063.
BOOST_AUTO_TEST_CASE(logged_exchanges) {
  BOOST_TEST(comodbus::name_of(logged("04 0005 0001", "04 02 0007", am::state)) == "C2");
  BOOST_TEST(logged("04 000E 0001", "04 02 0E12", am::power) == 3602);
  BOOST_TEST(logged("03 0105 0001", "03 02 003C", am::max_current) == 6.0);
}

BOOST_AUTO_TEST_CASE(the_manuals_numbers) {
  BOOST_TEST(to_string(decoded(am::layout_version, "0108")) == "1.0.8");
  BOOST_TEST(decoded(am::energy_session, "0005 0025") == 327717U);
  BOOST_TEST(decoded(am::energy_total, "000A 0064") == 655460U);
  BOOST_TEST(decoded(am::mid_energy_forward, "0017 07B6") == 1509302U);
  BOOST_TEST(decoded(am::hcb_current_l1, "0091") == 14.5);
  BOOST_TEST(decoded(am::extended_current_l1, "E890") == -600.0);
  BOOST_TEST(comodbus::name_of(decoded(am::active_phases, "0000")) == "switching");
  BOOST_TEST(comodbus::name_of(decoded(am::permission, "0005")) == "modbus");
  BOOST_TEST(decoded(am::rfid_status, "0004").test(am::rfid_flag::authentication));
  BOOST_TEST(!decoded(am::rfid_control, "0000"));
}

BOOST_AUTO_TEST_CASE(the_manuals_strings) {
  const auto text_in = [](const auto& descriptor, std::string_view start) {
    return std::string{decoded(descriptor, test::zero_filled(descriptor, start))};
  };
  BOOST_TEST(text_in(am::rfid_card_serial, "3030 3034 3035 3530 3739 3138 3937 3034 3131 3536") ==
             "00040550791897041156");
  BOOST_TEST(text_in(am::mid_serial_number, "3537 3531 3434 3334 3100") == "575144341");
  BOOST_TEST(text_in(am::mid_vendor, "5741 474F 2047 6D62 4800") == "WAGO GmbH");
  BOOST_TEST(text_in(am::mid_product, "3837 392D 3330 3230 2034 5053") == "879-3020 4PS");
  BOOST_TEST(text_in(am::mid_software_version, "312E 3334") == "1.34");
  BOOST_TEST(text_in(am::external_vendor, "416D 7065 7266 6965 6400") == "Amperfied");
  BOOST_TEST(text_in(am::external_software_version, "322E 322E 312D 7263 3000") == "2.2.1-rc0");
  BOOST_TEST(test::to_hex(decoded(am::rfid_uid, "0449 62FA BA10 9000 0000 0000")) ==
             "04 49 62 FA BA 10 90 00 00 00 00 00");
}

BOOST_AUTO_TEST_CASE(the_manuals_commands) {
  BOOST_TEST(written(am::rfid_configuration, am::rfid_setting::enable_authentication) ==
             "06 01 2C 10 05");
  BOOST_TEST(written(am::rfid_control, am::rfid_action::accept_card) == "06 01 2D 20 04");
  BOOST_TEST(written(am::permission_command, am::permission_action::grant) == "06 01 2E 30 01");
  BOOST_TEST(written(am::phases, am::phase_mode::three_phases) == "06 01 F5 00 03");
  BOOST_TEST(written(am::phases, am::phase_mode::switching) == "refused");
  BOOST_TEST(written(am::phase_switch_duration, 14) == "refused");
}

BOOST_AUTO_TEST_CASE(no_read_crosses_258) {
  BOOST_TEST(test::plan_of(am::map, am::watchdog_timeout, am::remote_lock) ==
             "holding 257+1, holding 259+1");
}

BOOST_AUTO_TEST_SUITE_END()
