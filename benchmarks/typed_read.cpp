// The same three values from the same reply, for counting instructions.
#include <bit>
#include <comodbus/registers/field_queries.hpp>

namespace mb = comodbus;
using values = std::tuple<double, std::uint32_t, float>;

extern "C" void typed(const std::uint8_t* reply, values& out) {
  auto query =
      mb::queries::read(mb::input<0, std::int16_t, mb::scale<1, 10>>{},
                        mb::input<1, std::uint32_t>{}, mb::input<3, float, mb::mixed_endian>{});
  query.decode({reply, 12}, out);
}

extern "C" void by_hand(const std::uint8_t* reply, values& out) {
  const auto word = [&](int at) { return std::uint32_t{reply[at]} << 8 | reply[at + 1]; };
  std::get<0>(out) = static_cast<std::int16_t>(word(2)) / 10.0;
  std::get<1>(out) = word(4) << 16 | word(6);
  std::get<2>(out) = std::bit_cast<float>(word(10) << 16 | word(8));
}
