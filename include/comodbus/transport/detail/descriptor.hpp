#pragma once

#if !defined(_WIN32)

#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <span>
#include <system_error>
#include <utility>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/detail/platform.hpp>
#include <comodbus/transport/detail/asio/ports.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/system_errors.hpp>
#include <comodbus/transport/detail/transfer.hpp>

namespace comodbus::detail {

/// A non-blocking file descriptor that Asio watches. It serves for serial ports, and on Linux for
/// all sockets too, so that a program compiles one of Asio's I/O classes and not four.
class descriptor {
 public:
  enum class kind : std::uint8_t { port, socket };

  COMODBUS_NOINLINE explicit descriptor(const asio::any_io_executor& executor)
      : stream_{executor} {}
  descriptor(const descriptor&) = delete;
  descriptor& operator=(const descriptor&) = delete;
  COMODBUS_NOINLINE ~descriptor() = default;

  /// Takes over `handle`, which must be non-blocking. After a failure it is closed.
  COMODBUS_NOINLINE std::error_code adopt(int handle, kind what) noexcept {
    kind_ = what;
    asio_error error;
    stream_.assign(handle, error);
    if (error) ::close(handle);
    return standard_error(error);
  }

  int native_handle() noexcept { return stream_.native_handle(); }
  asio::any_io_executor executor() noexcept { return stream_.get_executor(); }
  bool is_open() const noexcept { return stream_.is_open(); }

  /// A read of no bytes gives `connection_reset`, as it does in `read_later`.
  COMODBUS_NOINLINE transfer read_now(std::span<std::uint8_t> into) noexcept {
    const ssize_t size = ::read(native_handle(), into.data(), into.size());
    if (size == 0) return {.error = std::make_error_code(std::errc::connection_reset)};
    return transfer_of(size);
  }

  COMODBUS_NOINLINE transfer write_now(bytes_view bytes) noexcept {
#if COMODBUS_LINUX
    // `write` would raise SIGPIPE if the peer has gone.
    if (kind_ == kind::socket) {
      return transfer_of(::send(native_handle(), bytes.data(), bytes.size(), MSG_NOSIGNAL));
    }
#endif
    return transfer_of(::write(native_handle(), bytes.data(), bytes.size()));
  }

  /// Calls `done` once some bytes were read into `into`, which must live until then.
  COMODBUS_NOINLINE void read_later(std::span<std::uint8_t> into, callback done) {
    stream_.async_read_some(asio::buffer(into.data(), into.size()), std::move(done));
  }

  /// Calls `done` once some of `bytes` were written, or once there is room for `write_now`. The
  /// event's size tells which. This class only waits, since Asio would write to a socket in a way
  /// that can raise SIGPIPE.
  void write_later(bytes_view /*bytes*/, callback done) { wait_for_room(std::move(done)); }

  /// Calls `done` once there is room to write or an attempt to connect has ended, or perhaps
  /// sooner.
  COMODBUS_NOINLINE void wait_for_room(callback done) {
    stream_.async_wait(asio::posix::descriptor_base::wait_write, std::move(done));
  }

  /// Calls `done` once a packet or a client is waiting, or perhaps sooner.
  void wait_for_input(callback done) {
    stream_.async_wait(asio::posix::descriptor_base::wait_read, std::move(done));
  }

  /// Ends the operations that are under way.
  COMODBUS_NOINLINE void cancel() noexcept {
    asio_error ignored;
    stream_.cancel(ignored);
  }

  COMODBUS_NOINLINE void close() noexcept {
    asio_error ignored;
    stream_.close(ignored);
  }

 private:
  static transfer transfer_of(ssize_t returned) noexcept {
    if (returned >= 0) return {.size = static_cast<std::size_t>(returned)};
    if (errno == EAGAIN || errno == EINTR) return {.would_block = true};
    return {.error = last_system_error()};
  }

  asio::posix::stream_descriptor stream_;
  kind kind_ = kind::port;
};

}  // namespace comodbus::detail

#endif
