// Each case must fail to compile, with the one message that CMakeLists.txt expects of it.

#include <comodbus/registers/bank.hpp>
#include <comodbus/registers/field_queries.hpp>

namespace mb = comodbus;

#if defined(overlapping_fields)
constexpr mb::register_map map{mb::input<0, float>{"a"}, mb::input<1, std::uint16_t>{"b"}};
#elif defined(address_past_end)
constexpr mb::input<65535, float> last{"last"};
#elif defined(write_to_read_only)
auto query = mb::queries::write(mb::input<0, float>{}, 1);
#elif defined(read_of_write_only)
auto query = mb::queries::read(mb::holding<0, float, mb::write_only>{}, mb::coil<0>{});
#elif defined(long_write)
auto query = mb::queries::write(mb::holding<0, std::array<float, 62>>{}, {});
#elif defined(long_text)
constexpr mb::input<0, mb::text<252>> essay{"essay"};
#elif defined(value_over_cap)
constexpr mb::register_map map{mb::input<0, double>{"a"}, mb::max_read<3>{}};
#elif defined(not_an_option)
constexpr mb::input<0, float, int> odd{"odd"};
#elif defined(two_orders)
constexpr mb::input<0, float, mb::big_endian, mb::mixed_endian> odd{"odd"};
#elif defined(byte_sized_value)
constexpr mb::input<0, std::uint8_t> odd{"odd"};
#elif defined(writable_input)
constexpr mb::input<0, float, mb::read_write> odd{"odd"};
#elif defined(nan_in_integer)
constexpr mb::input<0, std::int32_t, mb::no_value<mb::marker::any_nan>> odd{"odd"};
#elif defined(float_by_function_6)
constexpr mb::holding<0, float, mb::write_with<mb::function_code::write_register>> odd{"odd"};
#elif defined(number_to_coil)
auto query = mb::queries::write(mb::coil<0>{}, 2);
#elif defined(hook_that_returns_something)
constexpr mb::register_map map{mb::coil<0>{}};
void hook(mb::bank<map>& values) {
  values.after_write(mb::coil<0>{}, [](bool) { return mb::errc::illegal_data_value; });
}
#endif
