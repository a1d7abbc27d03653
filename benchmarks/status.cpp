// Requests and time on a 19200 baud bus for each wallbox's status, planned and field by field.
#include <comodbus/charging/drivers.hpp>
#include <comodbus/comodbus.hpp>
#include <comodbus/simulation/simulators.hpp>
#include <comodbus/simulation/virtual_clock.hpp>
#include <comodbus/simulation/virtual_link.hpp>
#include <cstdio>

namespace mb = comodbus;

/// Refusing reads of several fields makes a driver ask for each alone. Only answered reads count.
class counting_wallbox final : public mb::handler {
 public:
  explicit counting_wallbox(mb::simulation::wallbox& box) : box_{box} {}

  mb::errc admit(const mb::request& asked) override { return box_.admit(asked); }

  mb::errc read_registers(mb::table from, std::uint16_t address, mb::registers_span out) override {
    if (one_by_one && box_.registers().map().find(from, address)->count != out.size())
      return mb::errc::illegal_data_address;
    constexpr auto timing = mb::timing_of({});
    ++requests;
    bus_time += timing.wire_time(8 + 5 + 2 * out.size()) + 2 * timing.t3_5;
    return box_.read_registers(from, address, out);
  }

  bool one_by_one = false;
  int requests = 0;
  std::chrono::duration<double, std::milli> bus_time{};

 private:
  mb::simulation::wallbox& box_;
};

int main() {
  std::printf("| Status of  |      planned | field by field |\n|---|--:|--:|\n");
  for (const auto* name : {"abb-terra", "alfen", "amperfied", "ebee", "heidelberg"}) {
    asio::io_context io;
    mb::virtual_clock clock{io};
    const mb::virtual_link link{io.get_executor()};
    const auto simulated = mb::simulation::make_wallbox(name, io.get_executor());
    counting_wallbox counter{*simulated};
    mb::server server{io.get_executor()};
    server.serve(mb::any_unit, counter);
    server.accept_from(link.listener());
    const mb::client bus{io.get_executor(), link.connector()};
    const auto box = mb::make_wallbox(name, bus.unit(1));
    clock.run(box->info()).value();
    std::printf("| %-10s |", name);
    for (const bool one_by_one : {false, true}) {
      counter.one_by_one = one_by_one;
      counter.requests = 0;
      counter.bus_time = {};
      clock.run(box->status()).value();
      std::printf(" %2d in %3.0f ms |", counter.requests, counter.bus_time.count());
    }
    std::printf("\n");
  }
}
