#include <comodbus/devices/ebee.hpp>
#include <comodbus/devices/ebee_phoenix.hpp>
#include <comodbus/devices/ebee_tq.hpp>

#include "devices/logged.hpp"

BOOST_AUTO_TEST_SUITE(ebee_maps)

namespace eb = comodbus::devices::ebee;
using comodbus::name_of;
using test::decoded;
using test::logged;
using test::written;

// From github.com/evcc-io/evcc/issues/14885.
BOOST_AUTO_TEST_CASE(logged_exchanges) {
  BOOST_TEST(logged("03 008E 000A", "03 14 2054 4543 484E 4956 4F4C 5431 3130 3053 4D41 5254",
                    eb::model) == "TECHNIVOLT1100SMART");
  BOOST_TEST((logged("03 00DE 0002", "03 04 0000 00EB", eb::voltage_l1) == 235U));
  BOOST_TEST(!logged("03 02DA 0001", "03 02 FFFF", eb::state_of_charge));
}

BOOST_AUTO_TEST_CASE(the_manuals_examples) {
  BOOST_TEST((decoded(eb::energy_l1, "0001 1F40") == 73536U));
  BOOST_TEST(!decoded(eb::power, "FFFF FFFF"));
  BOOST_TEST((decoded(eb::current_l1, "0000 3E80") == 16.0));
  BOOST_TEST(decoded(eb::firmware_version, "302E 3931") == "0.91");
  BOOST_TEST(name_of(decoded(eb::ocpp_status, "0008")) == "suspended_ev");
  BOOST_TEST(name_of(decoded(eb::state, "0003")) == "C");
  BOOST_TEST(name_of(decoded(eb::state_letter, "000B")) == "B");
  BOOST_TEST(name_of(decoded(eb::authorised_by, "0007")) == "power_loss");
  BOOST_TEST((decoded(eb::start_time, "0009 3059") == 93059U));
  BOOST_TEST(written(eb::max_current, 16) == "06 03 E8 00 10");
  BOOST_TEST(written(eb::present_id_tag, "AB") ==
             "10 04 56 00 0A 14 20 20 20 20 20 20 20 20 20 20 20 20 20 20 20 20 20 20 41 42");
}

BOOST_AUTO_TEST_CASE(the_masks_follow_the_manuals_example) {
  using enum eb::error_flag;
  using error_set = comodbus::value_of<decltype(eb::errors)>;
  constexpr std::string_view example = "0000 0000 0000 0000 0000 0000 4100 0000";
  BOOST_TEST((decoded(eb::errors, example) == error_set{rcmb_triggered, contactor_weld}));
  BOOST_TEST(decoded(eb::error_words, example)[6] == 0x4100);
  BOOST_TEST(decoded(eb::events, example).test(eb::event_flag::fw_update_failure));

  // Masks 0x8000, 0x200000 and 0x4000000.
  BOOST_TEST((decoded(eb::errors, "0000 0000 0000 0000 0000 0000 0080 2004") ==
              error_set{type2_overload_thr_2, no_power, rcd_maybe_triggered}));
  BOOST_TEST(decoded(eb::events, "0000 0000 0000 0000 0000 0000 0000 0080")
                 .test(eb::event_flag::system_not_ready));
  BOOST_TEST(decoded(eb::errors, "0100 0000 0000 0000 0000 0000 0000 0000").bits().test(96));
}

BOOST_AUTO_TEST_CASE(gaps_are_crossed_only_where_the_firmware_allows) {
  using test::plan_of;
  BOOST_TEST(plan_of(eb::map, eb::ocpp_status, eb::state) == "holding 104+1, holding 122+1");
  BOOST_TEST(plan_of(eb::map, eb::ocpp_status, eb::model) == "holding 104+48");
  BOOST_TEST(plan_of(eb::map, eb::model, eb::energy_l1) == "holding 142+10, holding 200+2");
  BOOST_TEST(plan_of(eb::map, eb::session_duration, eb::evcc_id) == "holding 718+2, holding 741+6");
}

BOOST_AUTO_TEST_CASE(the_phoenix_set_has_a_word_order_switch) {
  using comodbus::devices::ebee_phoenix::registers;
  BOOST_TEST((decoded(registers<>::voltage_l1, "0000 00E6") == 230U));
  BOOST_TEST((decoded(registers<comodbus::mixed_endian>::voltage_l1, "00E6 0000") == 230U));
  BOOST_TEST((decoded(registers<>::current_l1, "0000 3E80") == 16.0));
}

BOOST_AUTO_TEST_CASE(the_tq_set_has_currents_in_one_register) {
  namespace tq = comodbus::devices::ebee_tq;
  BOOST_TEST((decoded(tq::current_l2, "3E80") == 16.0));
  BOOST_TEST(written(tq::max_power, 11000) == "10 13 88 00 02 04 00 00 2A F8");
  BOOST_TEST(written(tq::max_current, 16) == "06 13 8C 00 10");
}

BOOST_AUTO_TEST_SUITE_END()
