// A device that the library does not know: one map serves its client and its stand-in.
#include <asio/io_context.hpp>
#include <comodbus/comodbus.hpp>
#include <comodbus/simulation/virtual_clock.hpp>
#include <comodbus/simulation/virtual_link.hpp>
#include <iostream>

namespace mb = comodbus;

namespace heat_pump {
inline constexpr mb::input<0, std::int16_t, mb::scale<1, 10>> flow{"flow", "°C"};
inline constexpr mb::input<1, float, mb::mixed_endian> power{"power", "W"};
inline constexpr mb::holding<0, std::uint16_t, mb::range<20, 60>> target{"target", "°C"};
inline constexpr mb::register_map map{flow, power, target};
}  // namespace heat_pump

int main() {
  asio::io_context io;
  mb::virtual_clock clock{io};
  const mb::virtual_link line{io.get_executor(), mb::line_settings{.baud = 9600}};

  mb::bank<heat_pump::map> stand_in;
  stand_in.set(heat_pump::flow, 41.5).value();
  stand_in.after_write(heat_pump::target,
                       [&](int celsius) { stand_in.set(heat_pump::power, 30 * celsius).value(); });
  mb::server server{io.get_executor()};
  server.serve(1, stand_in);
  server.accept_from(line.listener());

  const mb::client bus{io.get_executor(), line.connector()};
  clock.run(bus.unit(1).write(heat_pump::target, 45)).value();
  const auto [flow, power] = clock.run(bus.unit(1).read(heat_pump::flow, heat_pump::power)).value();
  std::cout << flow << " °C, " << power << " W\n";
  return flow == 41.5 && power == 1350 ? 0 : 1;
}
