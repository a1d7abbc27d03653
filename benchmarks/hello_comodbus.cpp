// Compiled and never run, to time the compiler against hello_asio.cpp.
#include <asio.hpp>
#include <comodbus/client/client.hpp>
#include <iostream>

asio::awaitable<void> hello(std::string url) {
  const comodbus::client bus{co_await asio::this_coro::executor, url};
  const auto words = co_await bus.unit(1).read_holding_registers(0, 1);
  std::cout << words.value()[0] << '\n';
}

int main(int /*count*/, char** words) {
  asio::io_context io;
  asio::co_spawn(io, hello(words[1]), asio::detached);
  io.run();
}
