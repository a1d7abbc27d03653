// A transport that the library lacks: Modbus TCP frames over a Unix domain socket.
// docs/transports.md goes through this file.
#include <unistd.h>

#include <array>
#include <comodbus/comodbus.hpp>
#include <filesystem>
#include <iostream>

#include <asio/local/stream_protocol.hpp>

namespace mb = comodbus;
using local = asio::local::stream_protocol;

/// Asio's errors do not equal the `std::errc` values that the library and its users compare with.
std::error_code standard(asio::error_code error) {
  if (error == asio::error::eof) return std::make_error_code(std::errc::connection_reset);
  return {error.value(), std::system_category()};
}

class local_channel final : public mb::channel {
 public:
  /// A client's channel, which connects when it is opened.
  local_channel(const asio::any_io_executor& executor, std::string path)
      : socket_{executor}, path_{std::move(path)} {}

  /// A server's channel, which is connected already.
  explicit local_channel(local::socket accepted) : socket_{std::move(accepted)} {}

  std::error_code send(mb::bytes_view bytes) override {
    asio::error_code error;
    const std::size_t size = socket_.write_some(asio::buffer(bytes.data(), bytes.size()), error);
    if (error) return standard(error);
    // Frames are small, so the socket is full only if the peer has long stopped reading.
    if (size < bytes.size()) return std::make_error_code(std::errc::no_buffer_space);
    return {};
  }

  mb::result<mb::bytes_view> poll() override {
    asio::error_code error;
    const std::size_t size = socket_.read_some(asio::buffer(input_), error);
    if (error && error != asio::error::would_block) return standard(error);
    return mb::bytes_view{input_.data(), size};
  }

  void interrupt_receive() override { socket_.cancel(); }

 private:
  void start() override {
    auto opened = [this, keep = shared_from_this()](asio::error_code error = {}) {
      if (!error) socket_.non_blocking(true, error);
      if (error) return report_failure(standard(error));
      report_open();
    };
    if (socket_.is_open()) {
      asio::post(socket_.get_executor(), opened);
    } else {
      socket_.async_connect(local::endpoint{path_}, opened);
    }
  }

  void start_receive() override {
    auto received = [this, keep = shared_from_this()](asio::error_code error, std::size_t size) {
      // A read that was interrupted is no failure. It reports no bytes.
      if (error && error != asio::error::operation_aborted) return report_failure(standard(error));
      report_received({input_.data(), size});
    };
    socket_.async_read_some(asio::buffer(input_), received);
  }

  void stop(closing /*how*/) noexcept override {
    asio::error_code ignored;
    socket_.close(ignored);
  }

  local::socket socket_;
  std::string path_;
  std::array<std::uint8_t, 1024> input_{};
};

constexpr mb::link_profile local_profile{.framing = mb::framing::mbap,
                                         .medium = mb::medium::stream};

mb::connector local_connector(const std::string& path) {
  const auto make_channel = [path](const asio::any_io_executor& executor) {
    return std::make_shared<local_channel>(executor, path);
  };
  return {.profile = local_profile, .make_channel = make_channel};
}

class local_listener final : public mb::listener {
 public:
  local_listener(asio::io_context& io, const std::string& path)
      : acceptor_{io, local::endpoint{path}}, path_{path} {}

  mb::link_profile profile() const override { return local_profile; }
  std::string url() const override { return "unix://" + path_; }

  void accept(accept_handler accepted) override {
    acceptor_.async_accept([accepted](asio::error_code error, local::socket socket) {
      if (error) return accepted(standard(error));
      const std::shared_ptr<mb::channel> link = std::make_shared<local_channel>(std::move(socket));
      accepted(link);
    });
  }

  void close() noexcept override {
    asio::error_code ignored;
    acceptor_.close(ignored);
    std::error_code also_ignored;
    std::filesystem::remove(path_, also_ignored);
  }

 private:
  local::acceptor acceptor_;
  std::string path_;
};

/// Whether a value is read, and a second read fails once the server has gone.
asio::awaitable<bool> try_it(mb::remote_unit device, mb::server& server) {
  const auto words = co_await device.read_holding_registers(0, 1);
  if (words) std::cout << "register 0 holds " << (*words)[0] << '\n';
  server.close();
  const auto again = co_await device.read_holding_registers(0, 1);
  std::cout << "without the server: " << again.error().message() << '\n';
  co_return words && (*words)[0] == 42 && !again;
}

int main() {
  const std::string path =
      std::filesystem::temp_directory_path() / ("comodbus-" + std::to_string(::getpid()));
  asio::io_context io;
  mb::tables data{1};
  data.holding_registers[0] = 42;

  mb::server server{io};
  server.serve(1, data);
  server.accept_from(std::make_shared<local_listener>(io, path));
  const mb::client bus{io, local_connector(path)};

  bool worked = false;
  asio::co_spawn(
      io, try_it(bus.unit(1), server),
      [&](const std::exception_ptr& thrown, bool result) { worked = !thrown && result; });
  io.run();
  return worked ? 0 : 1;
}
