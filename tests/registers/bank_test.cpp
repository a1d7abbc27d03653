#include <comodbus/registers/bank.hpp>

#include <boost/test/unit_test.hpp>

#include "registers/examples.hpp"
#include "registers/wire.hpp"

BOOST_AUTO_TEST_SUITE(banks)

using test::reply_of;

constexpr mb::holding<0, float> real;
constexpr mb::holding<2, std::array<std::uint16_t, 3>> row;
constexpr mb::holding<5, std::uint16_t, mb::read_only> fixed;
constexpr mb::holding<6, bool, mb::write_only> trigger;
constexpr mb::holding<7, std::uint16_t, mb::since<1, 1>, mb::readable_since<1, 2>> later;
constexpr mb::holding<9, std::uint16_t, mb::needs<"solar">> solar;
constexpr mb::coil_array<0, 10> relays;
constexpr mb::register_map mixed{
    real,  row,   fixed,  trigger,
    later, solar, relays, mb::readable_gaps<mb::table::holding, 8, 8, mb::since<1, 2>>{}};

BOOST_AUTO_TEST_CASE(values_and_hooks_are_typed) {
  bool too_hot = false;
  double applied = 0;

  mb::bank<heater::map> values;
  values.set(heater::temperature, 32.5).value();
  values.before_write(heater::limit, [&](double /*amps*/) {
    return too_hot ? mb::errc::server_device_busy : mb::errc::ok;
  });
  values.after_write(heater::limit, [&](double amps) { applied = amps; });

  BOOST_TEST(reply_of(values, "04 0009 0001") == "04 02 01 45");
  BOOST_TEST(reply_of(values, "10 0000 0002 04 0001 0064") == "10 00 00 00 02");
  BOOST_TEST(applied == 10.0);

  too_hot = true;
  BOOST_TEST(reply_of(values, "10 0000 0002 04 0002 00A0") == "90 06");
  BOOST_TEST((values.get(heater::program) == heater::mode::eco));
  BOOST_TEST(values.get(heater::limit) == 10.0);
  BOOST_TEST(applied == 10.0);
}

BOOST_AUTO_TEST_CASE(gaps_read_as_zero_and_marked_fields_start_empty) {
  mb::bank<heater::map> values;
  BOOST_TEST(reply_of(values, "04 000D 0003") == "04 06 00 00 FF FF FF FF");
  values.set(heater::power, 7).value();
  BOOST_TEST(reply_of(values, "04 000E 0002") == "04 04 00 00 40 E0");
  values.set(heater::power, std::nullopt).value();
  BOOST_TEST(!values.get(heater::power));
  BOOST_TEST(reply_of(values, "04 000E 0003") == "84 02");
  BOOST_TEST(reply_of(values, "04 0000 0021") == "84 03");
  BOOST_TEST(reply_of(values, "02 0000 0001") == "82 01");
}

BOOST_AUTO_TEST_CASE(a_value_out_of_range_changes_nothing) {
  mb::bank<heater::map> values;
  values.set(heater::limit, 6).value();
  BOOST_TEST(values.set(heater::limit, 5.9).error() == mb::errc::value_out_of_range);
  BOOST_TEST(reply_of(values, "10 0000 0002 04 0001 003B") == "90 03");
  BOOST_TEST(reply_of(values, "03 0000 0002") == "03 04 00 00 00 3C");
  values.accept_any_value(heater::limit);
  BOOST_TEST(reply_of(values, "06 0001 003B") == "06 00 01 00 3B");
}

BOOST_AUTO_TEST_CASE(access_and_whole_values_are_enforced) {
  mb::bank<mixed> values;
  BOOST_TEST(reply_of(values, "06 0000 40E0") == "86 02");
  BOOST_TEST(reply_of(values, "10 0001 0002 04 0000 0000") == "90 02");
  BOOST_TEST(reply_of(values, "10 0000 0002 04 7FC0 0000") == "90 03");
  BOOST_TEST(reply_of(values, "10 0004 0002 04 0001 0001") == "90 02");
  BOOST_TEST(reply_of(values, "06 0008 0001") == "86 02");
  BOOST_TEST(reply_of(values, "06 0006 0002") == "86 03");
  BOOST_TEST(reply_of(values, "03 0006 0001") == "83 02");
  BOOST_TEST(values.get(row)[2] == 0);

  BOOST_TEST(reply_of(values, "03 0001 0001") == "03 02 00 00");
  values.refuse_partial_reads();
  BOOST_TEST(reply_of(values, "03 0001 0001") == "83 02");
}

BOOST_AUTO_TEST_CASE(an_array_can_be_written_by_elements) {
  mb::bank<mixed> values;
  values.set(row, {1, 2, 3}).value();
  std::array<std::uint16_t, 3> offered{};
  values.before_write(row, [&](const auto& all) { return offered = all, mb::errc::ok; });
  BOOST_TEST(reply_of(values, "06 0003 0009") == "06 00 03 00 09");
  BOOST_TEST((offered == std::array<std::uint16_t, 3>{1, 9, 3}));
  BOOST_TEST((values.get(row) == offered));

  BOOST_TEST(reply_of(values, "0F 0000 000A 02 CD 01") == "0F 00 00 00 0A");
  BOOST_TEST(reply_of(values, "05 0001 FF00") == "05 00 01 FF 00");
  BOOST_TEST(reply_of(values, "01 0001 0009") == "01 02 E7 00");
}

BOOST_AUTO_TEST_CASE(a_variant_hides_what_it_lacks) {
  mb::bank<mixed> values;
  BOOST_TEST(reply_of(values, "03 0007 0003") == "03 06 00 00 00 00 00 00");
  values.emulate({.version = {1, 1}});
  BOOST_TEST(reply_of(values, "06 0007 0005") == "06 00 07 00 05");
  for (const auto* hidden : {"03 0007 0001", "03 0008 0001", "03 0009 0001"}) {
    BOOST_TEST(reply_of(values, hidden) == "83 02");
  }
  values.emulate({.version = {1, 2}, .features = {"solar"}});
  BOOST_TEST(reply_of(values, "03 0007 0003") == "03 06 00 05 00 00 00 00");
  values.set_access(solar, mb::access_mode::none);
  BOOST_TEST(reply_of(values, "06 0009 0001") == "86 02");
}

BOOST_AUTO_TEST_CASE(a_run_time_map_is_served_too) {
  std::vector<mb::field_info> fields{{.address = 7, .count = 2}};
  mb::sized_bank<4, 16> values{mb::make_map(fields).value()};
  values.set_registers(fields[0], mb::encode_value(fields[0], 73536).value()).value();
  BOOST_TEST(reply_of(values, "03 0007 0002") == "03 04 00 01 1F 40");
  BOOST_TEST(values.registers(fields[0])[1] == 0x1F40);
  BOOST_TEST(values.set_registers(fields[0], {}).error() == mb::errc::wrong_size);
}

BOOST_AUTO_TEST_SUITE_END()
