#include <comodbus/devices/alfen.hpp>

#include "devices/logged.hpp"

BOOST_AUTO_TEST_SUITE(alfen_maps)

namespace ng = comodbus::devices::alfen;
using as_logged = ng::socket_registers<comodbus::big_endian>;
using as_printed = ng::socket_registers<comodbus::mixed_endian>;
using station = ng::station_registers<comodbus::big_endian>;
using test::decoded;
using test::logged;
using test::written;

// From github.com/evcc-io/evcc/issues/18877 and 4575.
BOOST_AUTO_TEST_CASE(logged_exchanges) {
  const auto [l1, l2, l3] =
      logged("03 0132 0006", "03 0C 4366 28F5 4365 9999 4367 5C29", as_logged::voltage_l1,
             as_logged::voltage_l2, as_logged::voltage_l3);
  const auto rounding = boost::test_tools::tolerance(1e-6F);
  BOOST_TEST(l1.value() == 230.16F, rounding);
  BOOST_TEST(l2.value() == 229.60F, rounding);
  BOOST_TEST(l3.value() == 231.36F, rounding);
  BOOST_TEST((logged("03 0176 0004", "03 08 4112 7B58 0000 0000", as_logged::energy_delivered) ==
              302806.0));
  BOOST_TEST(logged("03 04B1 0005", "03 0A 4231 0000 0000 0000 0000", as_logged::state).value() ==
             "B1");
  BOOST_TEST(!logged("03 0142 0002", "03 04 FFFF FFFF", as_logged::current_l2));
  BOOST_TEST(written(as_logged::max_current, 7) == "10 04 BA 00 02 04 40 E0 00 00");
  BOOST_TEST(written(as_logged::phases, ng::phase_mode::one_phase) == "06 04 BF 00 01");
}

BOOST_AUTO_TEST_CASE(the_manuals_order_puts_the_low_word_first) {
  BOOST_TEST(written(as_printed::max_current, 7) == "10 04 BA 00 02 04 00 00 40 E0");
  BOOST_TEST((decoded(as_printed::valid_time, "003C 0000") == 60U));
  BOOST_TEST((decoded(as_printed::energy_delivered, "0000 0000 7B58 4112") == 302806.0));
  BOOST_TEST(decoded(as_printed::state, "4231 0000 0000 0000 0000").value() == "B1");
}

BOOST_AUTO_TEST_CASE(every_number_of_several_registers_follows_the_order) {
  for (const auto map :
       {as_printed::map.view(), ng::station_registers<comodbus::mixed_endian>::map.view()}) {
    for (const auto& info : map.fields()) {
      if (info.count == 1 || info.encoding == comodbus::encoding::text) continue;
      BOOST_TEST(to_string(info.order) == "cdab", info.name);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_manuals_examples) {
  BOOST_TEST(decoded(station::manufacturer, "416C 6665 6E20 422E 562E").value() == "Alfen B.V.");
  BOOST_TEST((decoded(station::uptime, "0000 0000 0000 0064") == 0.1));
  BOOST_TEST(!decoded(station::time_zone, "FFFF"));
  BOOST_TEST(decoded(as_logged::meter_state, "0008").value().test(ng::meter_flag::error));
  BOOST_TEST((decoded(as_logged::meter_type, "0003") == ng::meter_link::p1));
}

BOOST_AUTO_TEST_CASE(the_meters_126_registers_are_split_between_values) {
  BOOST_TEST(test::plan_of(as_logged::map, as_logged::meter_state, as_logged::reactive_energy_l3,
                           as_logged::reactive_energy) == "holding 300+122, holding 422+4");
}

BOOST_AUTO_TEST_SUITE_END()
