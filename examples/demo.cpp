// Two simulated wallboxes, one over TCP and one on a serial line, read and limited by the same
// code.
#include <asio/co_spawn.hpp>
#include <asio/io_context.hpp>
#include <asio/use_future.hpp>
#include <comodbus/comodbus.hpp>
#include <comodbus/simulation/heidelberg.hpp>
#include <comodbus/transport/pseudo_terminal.hpp>
#include <cstdio>
#include <string>

namespace mb = comodbus;
namespace hb = mb::devices::heidelberg;

asio::awaitable<void> show(mb::remote_unit box, std::string url) {
  const auto reading =
      co_await box.read(hb::map, hb::state, hb::max_current, hb::current_l1, hb::current_l2,
                        hb::current_l3, hb::power, hb::temperature);
  const auto [state, limit, l1, l2, l3, power, celsius] = reading.value();
  std::printf("%-24s %-5s %5.1f A %5.1f A %5.1f A %5.1f A %6d VA %5.1f °C\n", url.c_str(),
              std::string{mb::name_of(state)}.c_str(), limit, l1, l2, l3, power, celsius);
}

asio::awaitable<void> control(std::string url, double amps) {
  const mb::client bus{co_await asio::this_coro::executor, url};
  const auto box = bus.unit(1);
  co_await show(box, url);
  for (const double wanted : {amps, 3.0}) {
    const auto done = co_await box.write(hb::max_current, wanted);
    std::printf("  set %.1f A: %s\n", wanted, done ? "done" : done.error().message().c_str());
  }
  co_await show(box, url);
}

asio::awaitable<void> demo(asio::any_io_executor executor) {
  mb::simulation::heidelberg garage{executor};
  garage.plug_in();
  mb::server network{executor};
  network.serve(1, garage);
  const auto tcp = network.listen("tcp://127.0.0.1:0").value();

  mb::simulation::heidelberg carport{executor};
  carport.plug_in({.phases = 1});
  mb::pseudo_terminal cable{executor};
  mb::server serial{executor};
  serial.serve(1, carport);
  serial.accept_from(cable.listener());
  const auto rtu = cable.url();

  std::printf("%-24s %-5s %7s %7s %7s %7s %9s %8s\n", "simulated Heidelberg", "state", "limit",
              "L1", "L2", "L3", "power", "board");
  co_await control(tcp, 10.0);
  co_await control(rtu, 7.5);
}

int main() {
  asio::io_context io;
  auto done = asio::co_spawn(io, demo(io.get_executor()), asio::use_future);
  io.run();
  done.get();
}
