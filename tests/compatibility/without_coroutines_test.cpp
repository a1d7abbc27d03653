// Calling the client from callbacks, and from code that blocks.
#include <asio.hpp>
#include <boost/test/unit_test.hpp>
#include <chrono>
#include <comodbus/comodbus.hpp>
#include <future>
#include <optional>
#include <string>

BOOST_AUTO_TEST_SUITE(without_coroutines)

namespace mb = comodbus;
using namespace std::chrono_literals;

constexpr mb::holding<0, std::uint16_t, mb::scale<1, 10>> limit{"limit", "A"};

BOOST_AUTO_TEST_CASE(callbacks) {
  asio::io_context io;
  mb::tables device{1};
  mb::server server{io};
  server.serve(1, device);
  const mb::client bus{io, server.listen("tcp://127.0.0.1:0").value()};
  const auto box = bus.unit(1);

  std::optional<double> amps;
  box.write(limit, 10.5, [&](mb::result<void> written) {
    written.value();
    box.read(limit, [&](mb::result<double> read) {
      amps = read.value();
      server.close();
    });
  });
  io.run();

  BOOST_TEST(device.holding_registers[0] == 105);
  BOOST_TEST(amps.value() == 10.5);
}

/// A server on a thread of its own.
struct remote_device {
  mb::tables device{1};
  asio::thread_pool thread{1};
  mb::server server{thread.get_executor()};
  std::string url;

  remote_device() {
    const auto start = [this] {
      server.serve(1, device);
      return server.listen("tcp://127.0.0.1:0").value();
    };
    url = asio::post(thread, asio::use_future(start)).get();
  }

  ~remote_device() {
    asio::post(thread, [this] { server.close(); });
    thread.join();
  }
};

BOOST_FIXTURE_TEST_CASE(blocking, remote_device) {
  mb::blocking_client bus{url, {.timeout = 10s}};
  const auto box = bus.unit(1);
  bus.run(box.write(limit, 16)).value();
  const auto words = bus.run(box.read_holding_registers(0, 1));
  BOOST_TEST(words.value()[0] == 160);
}

BOOST_FIXTURE_TEST_CASE(futures_without_a_thread, remote_device) {
  asio::io_context io;
  const mb::client bus{io.get_executor(), url, {.timeout = 10s}};

  auto written = bus.unit(1).write(limit, 16, asio::use_future);
  auto words = bus.unit(1).read_holding_registers(0, 1, asio::use_future);
  auto both = bus.unit(1).read(limit, mb::input<0, std::uint16_t>{}, asio::use_future);
  auto maker = bus.unit(1).read_identification(asio::use_future);
  auto echo = bus.unit(1).diagnose(mb::diagnostic::echo, asio::use_future);
  auto status = bus.unit(1).raw(mb::pdu{0x07}, asio::use_future);
  io.run();  // returns once no call is pending

  BOOST_TEST(std::get<0>(both.get().value()) == 16);
  BOOST_TEST((maker.get().has_value() && echo.get().has_value()));
  BOOST_TEST((status.get().value() == mb::pdu{0x07, 0x00}));
  BOOST_TEST(written.get().has_value());
  BOOST_TEST(words.get().value()[0] == 160);
}

BOOST_FIXTURE_TEST_CASE(futures_from_several_threads, remote_device) {
  asio::thread_pool background{1};
  mb::client bus{background, url, {.timeout = 10s}};
  const auto box = bus.unit(1);

  box.write(limit, 6.5, asio::use_future).get().value();
  auto elsewhere =
      std::async(std::launch::async, [box] { return box.read(limit, asio::use_future).get(); });
  const auto words = box.read_holding_registers(0, 1, asio::use_future).get();
  const auto amps = elsewhere.get();

  asio::post(background, [&] { bus.close(); });
  background.join();

  BOOST_TEST(words.value()[0] == 65);
  BOOST_TEST(amps.value() == 6.5);
}

BOOST_AUTO_TEST_SUITE_END()
