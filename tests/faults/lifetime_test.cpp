#include <asio/detached.hpp>
#include <asio/strand.hpp>
#include <asio/thread_pool.hpp>
#include <asio/use_future.hpp>

#include "stage.hpp"

BOOST_AUTO_TEST_SUITE(lifetimes)

using namespace script;

enum class ending : std::uint8_t { cancel, close, destroy };

/// Ends a call after every possible number of turns of the event loop, from before it connects to
/// while it waits, with another queued behind it.
BOOST_AUTO_TEST_CASE(a_call_ended_at_any_stage_completes_once_and_tells_whether_it_was_sent) {
  for (const auto& line : {real_tcp, serial_lines[1]}) {
    for (const auto how : {ending::cancel, ending::close, ending::destroy}) {
      bool sent = false;
      for (int turns = 0; !sent; ++turns) {
        client_stage s{line, {.timeout = 1h}};
        s.bus->set_trace([&](const mb::trace_event&) { sent = true; });
        auto& first = s.asks();
        auto& queued = s.asks();
        for (int i = 0; i < turns && !sent; ++i) s.io.run_one();
        if (how == ending::close) s.bus->close();
        if (how == ending::destroy) s.bus.reset();
        if (how == ending::cancel) queued.signal.emit(asio::cancellation_type::total);
        if (how == ending::cancel) first.signal.emit(asio::cancellation_type::terminal);
        const auto unsent = fails(how == ending::cancel ? errc::cancelled : errc::closed);
        const auto outcome = s.end_of(first);
        BOOST_TEST(outcome == (sent ? fails(errc::abandoned) : unsent));
        BOOST_TEST(s.end_of(queued) == unsent);
        s.wait(1ms);
        BOOST_TEST(first.endings.size() + queued.endings.size() == 2U);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(cancelling_half_written_requests_leaves_the_stream_whole) {
  client_stage s{serial_lines[1]};
  auto way = mb::make_connector(s.port);
  way.profile = {};
  s.bus.emplace(s.io.get_executor(), way, mb::client_options{.timeout = 1h, .window = 64});
  // The terminal takes less than these 16640 bytes before its reader has had a turn.
  for (int i = 0; i < 64; ++i) s.asks("41" + std::string(504, 'A'));
  while (s.bus->counters().requests == 0) s.io.run_one();
  for (auto& each : s.calls) each.signal.emit(asio::cancellation_type::terminal);
  for (const auto& each : s.calls) BOOST_TEST(s.end_of(each) == fails(errc::abandoned));
  BOOST_TEST(s.run_until([&] { return s.device.heard.size() == 64 * 260; }));
}

asio::awaitable<void> ask_for_ever(mb::connector way, std::shared_ptr<int> /*witness*/) {
  const mb::client bus{co_await asio::this_coro::executor, std::move(way)};
  const auto reply = co_await bus.unit(1).raw(test::hex(read_0));
  BOOST_FAIL("resumed with " << fails(reply.error()));
}

BOOST_AUTO_TEST_CASE(destroying_the_context_frees_a_waiting_coroutine) {
  const auto witness = std::make_shared<int>();
  {
    stage s{rtu};
    asio::co_spawn(s.io, ask_for_ever(s.link.connector(), witness), asio::detached);
    s.wait(100ms);
    BOOST_TEST(witness.use_count() == 2);
  }
  BOOST_TEST(witness.use_count() == 1);
}

asio::awaitable<int> count_right_answers(mb::remote_unit unit, std::uint16_t address) {
  int right = 0;
  for (std::uint16_t i = 0; i < 100; ++i) {
    const auto written = co_await unit.write_register(address, i);
    const auto read = co_await unit.read_holding_registers(address, 1);
    right += written && read && (*read)[0] == i ? 1 : 0;
  }
  co_return right;
}

BOOST_AUTO_TEST_CASE(callers_on_several_threads_share_a_client_on_a_strand) {
  asio::thread_pool pool{4};
  const asio::any_io_executor home = asio::make_strand(pool.get_executor());
  const asio::any_io_executor away = asio::make_strand(pool.get_executor());
  mb::tables data{8};
  mb::server server{away};
  std::packaged_task<std::string()> start{[&] {
    server.serve(1, data);
    return server.listen("tcp://127.0.0.1:0").value();
  }};
  mb::client bus{home, asio::post(away, std::move(start)).get(), {.timeout = 1min, .window = 4}};
  std::vector<std::future<int>> callers;
  for (std::uint16_t i = 0; i < 8; ++i) {
    callers.push_back(asio::co_spawn(i % 2 == 0 ? home : away, count_right_answers(bus.unit(1), i),
                                     asio::use_future));
  }
  for (auto& caller : callers) BOOST_TEST(caller.get() == 100);
  asio::post(home, [&] { bus.close(); });
  asio::post(away, [&] { server.close(); });
  pool.join();
}

BOOST_AUTO_TEST_SUITE_END()
