#include <comodbus/registers/dynamic.hpp>

#include <boost/test/unit_test.hpp>

#include "registers/examples.hpp"
#include "support/hex.hpp"

BOOST_AUTO_TEST_SUITE(values_without_types)

using words = std::vector<std::uint16_t>;
using enum mb::value_kind;

mb::dynamic_value value_in(const mb::field_info& info, const words& registers) {
  return mb::decode_value(info, registers).value();
}

/// Empty if the value is out of range.
template <class Given>
words words_for(const mb::field_info& info, Given given) {
  const auto encoded = mb::encode_value(info, given);
  if (encoded.error() == mb::errc::value_out_of_range) return {};
  return {encoded.value().begin(), encoded.value().end()};
}

BOOST_AUTO_TEST_CASE(a_view_tells_all_about_a_field) {
  const mb::map_view view = heater::map;
  const mb::field_info* limit = view.find("limit");
  const auto registers = mb::encode_value(*limit, "10.5");
  const auto value = mb::decode_value(*limit, registers.value());
  BOOST_TEST(registers.value()[0] == 105);
  BOOST_TEST(value.value().number.to_double() == 10.5);

  BOOST_TEST(limit->unit == "A");
  BOOST_TEST(to_string(limit->access) == "rw");
  BOOST_TEST(limit->range.back().min == 60);
  BOOST_TEST(view.fields().front().name == "pump");
  BOOST_TEST(view.find(mb::table::input, 15) == view.find("power"));
  BOOST_TEST(view.find(mb::table::input, 12) == nullptr);
  BOOST_TEST(view.find("nothing") == nullptr);
  BOOST_TEST(view.rules().max_registers == 32);
}

BOOST_AUTO_TEST_CASE(every_kind_decodes) {
  BOOST_TEST(value_in(heater::temperature, {0xFF6F}).number.to_double() == -14.5);
  BOOST_TEST(value_in(heater::power, {0x28F6, 0x4366}).number.to_double() == 230.16);
  BOOST_TEST((value_in(heater::power, {0xFFFF, 0xFFFF}).kind == none));
  BOOST_TEST((value_in(heater::pump, {1}).kind == boolean));
  BOOST_TEST(value_in(heater::program, {1}).text == "eco");
  const auto unknown = value_in(heater::program, {9});
  BOOST_TEST((unknown.kind == enumerator && unknown.text.empty() && unknown.number.to<int>() == 9));
  BOOST_TEST(value_in(heater::faults, {2, 0}).flags.test(17));
  BOOST_TEST(heater::faults.info().name_of(17) == "dry");
  BOOST_TEST(value_in(mb::input<0, mb::text<4>>{}, {0x4231, 0}).text == "B1");
  BOOST_TEST(value_in(mb::input<0, std::array<std::uint8_t, 2>>{}, {0x04FA}).text == "04FA");
  BOOST_TEST(value_in(mb::input<0, heater::percent_pair>{}, {0x0A14}).text == "0A14");
  const auto largest = value_in({.count = 4}, {0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE});
  BOOST_TEST((largest.number.to<std::uint64_t>() == ~std::uint64_t{1}));
}

BOOST_AUTO_TEST_CASE(text_is_parsed_whole_or_refused) {
  const mb::field_info plain{.encoding = mb::encoding::signed_integer};
  BOOST_TEST(words_for(plain, "-2") == words{0xFFFE});
  BOOST_TEST(words_for(plain, "0x1f") == words{31});
  BOOST_TEST(words_for(plain, 7.0) == words{7});
  for (const auto* bad : {"", "1x", " 1", "1.5", "32768", "0x", "0x-1", "nan", "inf", "1e999"}) {
    BOOST_TEST(words_for(plain, bad).empty(), bad);
  }
  BOOST_TEST(words_for(mb::input<0, std::int64_t>{}, "-9223372036854775809").empty());
  BOOST_TEST(words_for(mb::input<0, std::uint64_t>{}, "18446744073709551616").empty());
  BOOST_TEST(words_for(heater::limit, "5.9").empty());
  BOOST_TEST(words_for(heater::power, "7") == (words{0, 0x40E0}));
  BOOST_TEST(words_for(heater::program, "boost") == words{2});
  BOOST_TEST(words_for(heater::program, "turbo").empty());
  BOOST_TEST(words_for(heater::pump, "true") == words{1});
  BOOST_TEST(words_for(heater::pump, 2).empty());
  BOOST_TEST(words_for(heater::faults, "dry,3") == (words{2, 8}));
  BOOST_TEST(words_for(heater::faults, "") == (words{0, 0}));
  for (const auto* bad : {"dry,", "wet", "32", "128", "-1"}) {
    BOOST_TEST(words_for(heater::faults, bad).empty(), bad);
  }
  constexpr mb::input<0, std::array<std::uint8_t, 2>> two_bytes;
  BOOST_TEST(words_for(two_bytes, "04fa") == words{0x04FA});
  BOOST_TEST(words_for(two_bytes, "04f").empty());
  BOOST_TEST(words_for(two_bytes, "04fg").empty());
  BOOST_TEST(words_for(mb::input<0, mb::text<2>>{}, 12).empty());
}

/// A number with an offset of 40.
struct offset_degrees {
  using value_type = std::int8_t;
  static constexpr std::size_t registers = 1;

  static constexpr mb::errc decode(mb::bytes_view wire, value_type& value) {
    value = static_cast<value_type>(wire[1] - 40);
    return mb::errc::ok;
  }
  static constexpr mb::errc encode(value_type value, std::span<std::uint8_t> wire) {
    wire[1] = static_cast<std::uint8_t>(value + 40);
    return mb::errc::ok;
  }
};

BOOST_AUTO_TEST_CASE(a_numeric_codec_is_a_number) {
  constexpr mb::holding<0, offset_degrees> degrees;
  BOOST_TEST(value_in(degrees, {30}).number.to_double() == -10);
  BOOST_TEST(words_for(degrees, "20") == words{60});
  BOOST_TEST(words_for(degrees, 276).empty());
}

BOOST_AUTO_TEST_CASE(an_array_goes_by_its_elements) {
  const mb::field_info pair = mb::input<10, std::array<std::uint32_t, 2>>{};
  BOOST_TEST(mb::decode_value(pair, words{0, 1, 0, 2}).error() == mb::errc::invalid_option);
  BOOST_TEST(pair.element(1).address == 12);
  BOOST_TEST(value_in(pair.element(1), {0, 2}).number.to_double() == 2);
  BOOST_TEST(mb::decode_value(pair.element(1), words{2}).error() == mb::errc::wrong_size);
  BOOST_TEST(mb::decode_value(pair.element(1), words(126)).error() == mb::errc::wrong_size);
}

BOOST_AUTO_TEST_CASE(a_literal_zero_is_a_number) {
  BOOST_TEST(comodbus::encode_value(comodbus::field_info{}, 0).value()[0] == 0);
}

BOOST_AUTO_TEST_SUITE_END()
