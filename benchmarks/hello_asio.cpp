// Compiled and never run: resolve, connect, write and read, with no timeout.
#include <asio.hpp>
#include <iostream>

asio::awaitable<void> hello(std::string host) {
  asio::ip::tcp::socket socket{co_await asio::this_coro::executor};
  asio::ip::tcp::resolver resolver{socket.get_executor()};
  const auto found = co_await resolver.async_resolve(host, "502", asio::use_awaitable);
  co_await asio::async_connect(socket, found, asio::use_awaitable);
  std::array<std::uint8_t, 12> bytes{0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 1};
  co_await asio::async_write(socket, asio::buffer(bytes), asio::use_awaitable);
  co_await asio::async_read(socket, asio::buffer(bytes, 11), asio::use_awaitable);
  std::cout << bytes[9] * 256 + bytes[10] << '\n';
}

int main(int /*count*/, char** words) {
  asio::io_context io;
  asio::co_spawn(io, hello(words[1]), asio::detached);
  io.run();
}
