#include <comodbus/registers/field.hpp>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <comodbus/registers/raw_values.hpp>
#include <limits>

#include "registers/examples.hpp"
#include "registers/wire.hpp"

BOOST_AUTO_TEST_SUITE(descriptors)

using test::decoded;
using test::written;

template <class Value, class... Options>
constexpr mb::holding<1, Value, Options...> at_1{};

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();

static_assert(std::same_as<mb::value_of<decltype(heater::temperature)>, double>);
static_assert(std::same_as<mb::value_of<decltype(heater::power)>, std::optional<float>>);
static_assert(mb::field<decltype(heater::pump)&> && !mb::field<decltype(heater::map)>);
static_assert(mb::input<65534, float>::addresses.end() == 65536);

constexpr std::array<std::uint8_t, 2> minus_145{0xFF, 0x6F};
static_assert(*heater::temperature.decode(mb::registers_view{minus_145}) == -14.5);

template <class Order>
void check_order(const std::string& two, const std::string& four, const std::string& eight) {
  if constexpr (Order::order != mb::byte_order::dcba_pairs) {
    BOOST_TEST(decoded(at_1<std::uint16_t, Order>, two) == 0x0102);
    BOOST_TEST(written(at_1<std::uint16_t, Order>, 0x0102) == "06 00 01 " + two);
  }
  BOOST_TEST(decoded(at_1<std::uint32_t, Order>, four) == 0x01020304U);
  BOOST_TEST(written(at_1<std::uint32_t, Order>, 0x01020304) == "10 00 01 00 02 04 " + four);
  BOOST_TEST(decoded(at_1<std::int64_t, Order>, eight) == 0x0102030405060708);
  BOOST_TEST(written(at_1<std::int64_t, Order>, 0x0102030405060708) ==
             "10 00 01 00 04 08 " + eight);

  const auto wire = test::hex(eight);
  const mb::registers_view view{wire};
  std::vector words(view.begin(), view.end());
  mb::reorder(words, Order::order);
  BOOST_TEST(words == (std::vector<std::uint16_t>{0x0102, 0x0304, 0x0506, 0x0708}));
  BOOST_TEST((mb::parse_byte_order(to_string(Order::order)) == Order::order));
}

BOOST_AUTO_TEST_CASE(endian_policies_are_defined_by_wire_bytes) {
  check_order<mb::big_endian>("01 02", "01 02 03 04", "01 02 03 04 05 06 07 08");
  check_order<mb::mixed_endian>("01 02", "03 04 01 02", "07 08 05 06 03 04 01 02");
  check_order<mb::byte_swapped>("02 01", "02 01 04 03", "02 01 04 03 06 05 08 07");
  check_order<mb::little_endian>("02 01", "04 03 02 01", "08 07 06 05 04 03 02 01");
  check_order<mb::little_endian_pairs>("", "04 03 02 01", "04 03 02 01 08 07 06 05");
  BOOST_TEST(!mb::parse_byte_order("abdc"));
}

template <class T, std::size_t Length, class Order>
void check_array() {
  test::bytes wire(Length * sizeof(T));
  for (std::size_t i = 0; i < wire.size(); ++i) wire[i] = static_cast<std::uint8_t>(i % 101 + 1);
  const auto all = at_1<std::array<T, Length>, Order>.decode(mb::registers_view{wire});
  for (std::size_t i = 0; i < Length; ++i) {
    const mb::registers_view one{std::span{wire}.subspan(i * sizeof(T), sizeof(T))};
    BOOST_TEST(all.value()[i] == (at_1<T, Order>.decode(one).value()));
  }
}

template <class... Order>
void check_arrays() {
  (check_array<float, 62, Order>(), ...);
  (check_array<std::uint64_t, 5, Order>(), ...);
}

BOOST_AUTO_TEST_CASE(a_vectorised_array_equals_its_elements) {
  check_arrays<mb::big_endian, mb::mixed_endian, mb::byte_swapped, mb::little_endian,
               mb::little_endian_pairs>();
  check_array<std::int16_t, 8, mb::big_endian>();
  check_array<std::uint16_t, 125, mb::big_endian>();
  check_array<std::uint64_t, 31, mb::big_endian>();
  check_array<std::int16_t, 17, mb::little_endian>();
  check_array<std::uint32_t, 3, mb::mixed_endian>();
}

BOOST_AUTO_TEST_CASE(a_scaled_value_is_the_decimal_a_person_expects) {
  BOOST_TEST(decoded(heater::temperature, "01 45") == 32.5);
  BOOST_TEST(decoded(heater::temperature, "00 03") == 0.3);
  BOOST_TEST(decoded(at_1<std::uint32_t, mb::scale<1, 1000>>, "00 00 19 32") == 6.45);
  BOOST_TEST(decoded(at_1<std::uint16_t, mb::scale<100>>, "00 07") == 700.0);
}

BOOST_AUTO_TEST_CASE(a_scaled_write_rounds_to_nearest) {
  constexpr auto tenths = at_1<std::int16_t, mb::scale<1, 10>>;
  BOOST_TEST(written(tenths, 0.3) == "06 00 01 00 03");
  BOOST_TEST(written(tenths, 0.26) == "06 00 01 00 03");
  BOOST_TEST(written(tenths, -0.25) == "06 00 01 FF FD");
  BOOST_TEST(written(tenths, 3276.7) == "06 00 01 7F FF");
  BOOST_TEST(written(tenths, 3276.8) == "refused");
  BOOST_TEST(written(at_1<std::uint16_t, mb::scale<1, 100>>, 0.29) == "06 00 01 00 1D");
}

BOOST_AUTO_TEST_CASE(a_write_never_narrows) {
  BOOST_TEST(written(at_1<std::uint16_t>, 65535) == "06 00 01 FF FF");
  BOOST_TEST(written(at_1<std::uint16_t>, 65536) == "refused");
  BOOST_TEST(written(at_1<std::uint16_t>, -1) == "refused");
  BOOST_TEST(written(at_1<std::int16_t>, -32768) == "06 00 01 80 00");
  BOOST_TEST(written(at_1<std::int16_t>, -32769) == "refused");
  BOOST_TEST(written(at_1<std::uint16_t>, 10.0) == "06 00 01 00 0A");
  BOOST_TEST(written(at_1<std::uint16_t>, 10.5) == "refused");
  BOOST_TEST(written(at_1<std::int64_t>, std::uint64_t{1} << 63U) == "refused");
  BOOST_TEST(written(at_1<std::int64_t>, 0x1p63) == "refused");
  BOOST_TEST(written(at_1<std::uint64_t>, 0x1p64) == "refused");
  BOOST_TEST(written(at_1<std::uint64_t>, ~std::uint64_t{1}) ==
             "10 00 01 00 04 08 FF FF FF FF FF FF FF FE");
  BOOST_TEST(written(at_1<float>, 1e39) == "refused");
  for (const double bad : {not_a_number, infinity, -infinity}) {
    BOOST_TEST(written(at_1<std::int16_t>, bad) == "refused");
    BOOST_TEST(written(heater::limit, bad) == "refused");
    BOOST_TEST(written(at_1<float>, bad) == "refused");
    BOOST_TEST(written(at_1<double>, bad) == "refused");
  }
}

BOOST_AUTO_TEST_CASE(a_range_limits_writes_but_not_reads) {
  BOOST_TEST(written(heater::limit, 0) == "06 00 01 00 00");
  BOOST_TEST(written(heater::limit, 6) == "06 00 01 00 3C");
  BOOST_TEST(written(heater::limit, 16.0) == "06 00 01 00 A0");
  for (const double bad : {-0.01, 0.1, 5.9, 16.1, 6559.6, 1e300}) {
    BOOST_TEST(written(heater::limit, bad) == "refused");
  }
  BOOST_TEST(decoded(heater::limit, "00 1E") == 3.0);
  BOOST_TEST(written(at_1<std::uint16_t, mb::one_of<1, 3>>, 2) == "refused");
  BOOST_TEST(written(at_1<float, mb::range<0, 32>>, 31.5) == "10 00 01 00 02 04 41 FC 00 00");
  BOOST_TEST(written(at_1<float, mb::range<0, 32>>, 32.5) == "refused");
}

BOOST_AUTO_TEST_CASE(a_marker_is_never_a_number) {
  using enum mb::marker;
  BOOST_TEST(!decoded(at_1<std::int16_t, mb::no_value<all_ones>>, "FF FF"));
  BOOST_TEST(!decoded(at_1<std::int32_t, mb::no_value<largest_positive>>, "7F FF FF FF"));
  BOOST_TEST((decoded(at_1<std::int32_t, mb::no_value<largest_positive>>, "FF FF FF FF") == -1));
  BOOST_TEST(!decoded(at_1<std::int16_t, mb::no_value<-32768>, mb::scale<1, 10>>, "80 00"));
  BOOST_TEST(!decoded(at_1<std::uint16_t, mb::range<0, 100>, mb::no_value<out_of_range>>, "00 65"));
  BOOST_TEST(!decoded(at_1<mb::text<4>, mb::no_value<all_ones>>, "FF FF FF FF"));
  BOOST_TEST(!decoded(heater::power, "00 01 7F 80"));
  BOOST_TEST(!decoded(at_1<double, mb::no_value<any_nan>>, "FF F8 00 00 00 00 00 00"));
  BOOST_TEST(std::isinf(decoded(heater::power, "00 00 7F 80").value_or(0)));

  constexpr auto marked = at_1<std::uint16_t, mb::no_value<all_ones>>;
  BOOST_TEST(written(marked, std::optional{7}) == "06 00 01 00 07");
  BOOST_TEST(written(marked, 0xFFFF) == "refused");
  BOOST_TEST(written(marked, std::nullopt) == "refused");
}

BOOST_AUTO_TEST_CASE(unknown_enumerators_and_flags_are_kept) {
  BOOST_TEST(mb::name_of(decoded(heater::program, "00 02")) == "boost");
  const auto unknown = decoded(heater::program, "01 00");
  BOOST_TEST(static_cast<int>(unknown) == 256);
  BOOST_TEST(mb::name_of(unknown).empty());
  BOOST_TEST(written(heater::program, unknown) == "refused");

  const auto raised = decoded(heater::faults, "80 02 00 00");
  BOOST_TEST((raised.test(heater::fault::dry) && !raised.test(heater::fault::overheated)));
  std::vector<int> bits;
  raised.for_each([&](heater::fault flag) { bits.push_back(static_cast<int>(flag)); });
  BOOST_TEST(bits == (std::vector{17, 31}));

  constexpr auto wide = at_1<mb::flags<heater::fault, 128>>;
  BOOST_TEST(decoded(wide, "8000 0000 0000 0001 0000 0000 0000 0000").bits().high ==
             0x8000'0000'0000'0001);
  BOOST_TEST(written(at_1<mb::flags<heater::fault, 32>>, {heater::fault::dry}) ==
             "10 00 01 00 02 04 00 02 00 00");
  BOOST_TEST(written(at_1<mb::flags<heater::fault>>, {heater::fault::dry}) == "refused");
}

BOOST_AUTO_TEST_CASE(text_is_padded_on_either_side_or_full) {
  using enum mb::padding;
  BOOST_TEST(decoded(at_1<mb::text<4>>, "41 42 43 44") == "ABCD");
  BOOST_TEST(decoded(at_1<mb::text<4>>, "41 20 00 44") == "A");
  BOOST_TEST(decoded(at_1<mb::text<4>>, "00 42 43 44") == "");
  BOOST_TEST(decoded(at_1<mb::text<4, leading_nuls>>, "00 20 43 00") == "C");
  BOOST_TEST(decoded(at_1<mb::text<4>, mb::byte_swapped>, "42 41 00 43") == "ABC");
  BOOST_TEST(decoded(at_1<mb::text<4>, mb::mixed_endian>, "41 42 43 00") == "ABC");
  BOOST_TEST(written(at_1<mb::text<2>>, "A") == "06 00 01 41 00");
  BOOST_TEST(written(at_1<mb::text<2, trailing_blanks>>, "A") == "06 00 01 41 20");
  BOOST_TEST(written(at_1<mb::text<2, leading_blanks>>, std::string{"A"}) == "06 00 01 20 41");
  BOOST_TEST(written(at_1<mb::text<2, leading_nuls>>, "A") == "06 00 01 00 41");
  BOOST_TEST(written(at_1<mb::text<2>>, "ABC") == "refused");
  BOOST_TEST(written(at_1<mb::text<2>>, std::string_view{"\0A", 2}) == "refused");
}

BOOST_AUTO_TEST_CASE(bcd_takes_only_decimal_digits) {
  constexpr auto digits = at_1<mb::bcd<std::uint16_t>>;
  BOOST_TEST(decoded(digits, "19 05") == 1905);
  BOOST_TEST(digits.decode(mb::registers_view{test::hex("19 0A")}).error() ==
             mb::errc::undecodable_value);
  BOOST_TEST(written(digits, 9999) == "06 00 01 99 99");
  BOOST_TEST(written(digits, 10000) == "refused");
  BOOST_TEST(written(at_1<mb::bcd<std::uint64_t>>, 10'000'000'000'000'000) == "refused");
}

BOOST_AUTO_TEST_CASE(a_codec_sees_its_bytes_in_order) {
  BOOST_TEST(decoded(at_1<heater::percent_pair, mb::little_endian>, "0A 14")[0] == 20);
  BOOST_TEST(at_1<heater::percent_pair>.decode(mb::registers_view{test::hex("FF 00")}).error() ==
             mb::errc::undecodable_value);
}

BOOST_AUTO_TEST_CASE(the_write_function_follows_the_field) {
  using enum mb::function_code;
  BOOST_TEST(written(at_1<bool, mb::write_with<write_registers>>, true) ==
             "10 00 01 00 01 02 00 01");
  BOOST_TEST(written(at_1<std::array<std::uint8_t, 2>>, {1, 2}) == "06 00 01 01 02");
  BOOST_TEST(written(mb::coil<172>{}, true) == "05 00 AC FF 00");
  BOOST_TEST(written(mb::coil<172, mb::write_with<write_coils>>{}, true) == "0F 00 AC 00 01 01 01");
  // The specification's examples for functions 15 and 16.
  BOOST_TEST(written(mb::coil_array<19, 10>{}, {true, false, true, true, false, false, true, true,
                                                true, false}) == "0F 00 13 00 0A 02 CD 01");
  constexpr auto pair = at_1<std::array<std::uint16_t, 2>>;
  BOOST_TEST(written(pair, {10, 258}) == "10 00 01 00 02 04 00 0A 01 02");
  BOOST_TEST(written(pair, std::array{10, -1}) == "refused");
}

BOOST_AUTO_TEST_CASE(decode_takes_exactly_the_fields_registers) {
  BOOST_TEST(heater::power.decode(mb::registers_view{test::hex("00 00")}).error() ==
             mb::errc::wrong_size);
}

BOOST_AUTO_TEST_CASE(versions_are_parsed_strictly) {
  BOOST_TEST((mb::parse_version("5.22") == mb::version{5, 22, 0}));
  BOOST_TEST(to_string(mb::parse_version("1.0.8").value_or(mb::version{})) == "1.0.8");
  for (const auto* bad : {"", "5", "5.", ".5", "1..2", "1.2.3.4", "1.256", "1.2a", " 1.2"}) {
    BOOST_TEST(!mb::parse_version(bad), bad);
  }
}

BOOST_AUTO_TEST_SUITE_END()
