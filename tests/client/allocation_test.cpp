#include <asio/co_spawn.hpp>
#include <asio/io_context.hpp>
#include <asio/use_future.hpp>
#include <atomic>
#include <boost/test/unit_test.hpp>
#include <comodbus/comodbus.hpp>

// The linker sends this program's calls here: Asio takes its memory from both.
std::atomic<std::size_t> heap_calls;
extern "C" void* __real__Znwm(std::size_t size);
extern "C" void* __real_aligned_alloc(std::size_t alignment, std::size_t size);
extern "C" void* __wrap__Znwm(std::size_t size) { return ++heap_calls, __real__Znwm(size); }
extern "C" void* __wrap_aligned_alloc(std::size_t alignment, std::size_t size) {
  return ++heap_calls, __real_aligned_alloc(alignment, size);
}

BOOST_AUTO_TEST_SUITE(steady_state)

namespace mb = comodbus;

constexpr mb::holding<0, float> setpoint;
constexpr mb::input<0, std::array<float, 62>> spectrum;

asio::awaitable<void> work(mb::remote_unit unit, std::vector<std::size_t>& counts) {
  for (int round = 0; round < 300; ++round) {
    const auto words = co_await unit.read_holding_registers(0, 125);
    const auto written = co_await unit.write(setpoint, 1.5F);
    const auto typed = co_await unit.read(spectrum);
    if (!words || !written || !typed) co_return;
    counts.push_back(heap_calls);
  }
}

BOOST_AUTO_TEST_CASE(neither_client_nor_server_uses_the_heap_for_a_request) {
  for (const std::size_t window : {1U, 16U}) {
    asio::io_context io;
    mb::tables data{125};
    mb::server server{io.get_executor()};
    server.serve(1, data);
    const mb::client bus{io.get_executor(),
                         server.listen("tcp://127.0.0.1:0").value(),
                         {.timeout = std::chrono::minutes{1}, .window = window}};
    std::vector<std::size_t> counts;
    counts.reserve(300 * window);
    std::size_t running = window;
    for (std::size_t i = 0; i < window; ++i) {
      asio::co_spawn(io, work(bus.unit(1), counts), [&](const std::exception_ptr&) {
        if (--running == 0) server.close();
      });
    }
    io.run();
    BOOST_TEST_REQUIRE(counts.size() == 300 * window);
    BOOST_TEST(counts[0] > 0U);
    BOOST_TEST(counts[250 * window] == counts[50 * window],
               "window " << window << ": " << counts[250 * window] - counts[50 * window]);
  }
}

BOOST_AUTO_TEST_SUITE_END()
