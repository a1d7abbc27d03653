#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <system_error>
#include <utility>
#include <vector>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/spare_memory.hpp>
#include <comodbus/transport/detail/transfer.hpp>

namespace comodbus::detail {

/// A client's input holds a full window of long replies; a server's is small, as it has many.
inline constexpr std::size_t client_input_size = 8192;
inline constexpr std::size_t server_input_size = 1024;

/// A channel over a stream that has the members of `descriptor`. It writes at once where it can,
/// which saves a turn of the event loop and any buffer.
template <class Stream>
class stream_channel : public channel {
 public:
  void interrupt_receive() override {
    // Cancelling would hit the write too. `on_drained` brings the owner back.
    if (!congested()) stream_->cancel();
  }

  result<bytes_view> poll() override {
    const transfer read = stream_->read_now(input_);
    if (read.error) return read.error;
    return bytes_view{input_.data(), read.size};
  }

  std::error_code send(bytes_view bytes) override {
    if (writing_.empty()) {
      const transfer written = stream_->write_now(bytes);
      if (written.error || written.size == bytes.size()) return written.error;
      bytes = bytes.subspan(written.size);
    }
    return add_to_backlog(bytes);
  }

  bool congested() const noexcept override { return !writing_.empty(); }

 protected:
  COMODBUS_NOINLINE stream_channel(std::size_t input_size, std::unique_ptr<Stream> stream)
      : stream_{std::move(stream)}, input_(input_size) {}
  COMODBUS_NOINLINE ~stream_channel() override = default;

  void start_receive() override {
    stream_->read_later(input_,
                        callback::to<&stream_channel::on_read>(*this, shared_from_this(), memory_));
  }

  void stop(closing /*how*/) noexcept override { stream_->close(); }

  /// Never null.
  std::unique_ptr<Stream> stream_;

 private:
  static constexpr std::size_t max_backlog = 32768;

  void on_read(const io_event& read) {
    if (read.error && !read.cancelled()) return report_failure(read.error);
    report_received({input_.data(), read.size});
  }

  COMODBUS_NOINLINE std::error_code add_to_backlog(bytes_view bytes) {
    if (waiting_.size() + bytes.size() > max_backlog) {
      return std::make_error_code(std::errc::no_buffer_space);
    }
    waiting_.insert(waiting_.end(), bytes.begin(), bytes.end());
    if (writing_.empty()) write_backlog();
    return {};
  }

  COMODBUS_NOINLINE void write_backlog() {
    if (writing_.empty()) writing_.swap(waiting_);
    stream_->write_later(
        writing_, callback::to<&stream_channel::on_written>(*this, shared_from_this(), memory_));
  }

  COMODBUS_NOINLINE void on_written(const io_event& ended) {
    if (closed()) return;
    transfer written{ended.error, ended.size};
    // The stream may only have waited for room.
    if (!written.error && written.size == 0) written = stream_->write_now(writing_);
    if (written.error) return report_failure(written.error);
    writing_.erase(writing_.begin(), writing_.begin() + static_cast<std::ptrdiff_t>(written.size));
    if (writing_.empty() && waiting_.empty()) return report_drained();
    write_backlog();
  }

  spare_memory memory_;
  std::vector<std::uint8_t> input_;
  /// The bytes of the write that is under way, which must not move, and those to follow it.
  std::vector<std::uint8_t> writing_;
  std::vector<std::uint8_t> waiting_;
};

}  // namespace comodbus::detail
