#pragma once

#include <comodbus/simulation/virtual_clock.hpp>
#include <comodbus/transport/detail/mailbox_channel.hpp>
#include <comodbus/transport/timer.hpp>

#include "traffic.hpp"

namespace fuzz {

/// A channel whose far end is the fuzz target. Unlike a `virtual_link`, it can stall, refuse and
/// garble its echo on demand.
class scripted_channel final : public mb::detail::mailbox_channel {
 public:
  enum class opening : std::uint8_t { succeeds, is_refused, hangs };

  scripted_channel(const asio::any_io_executor& executor, const mb::link_profile& profile,
                   opening way)
      : mailbox_channel{executor, 4096},
        echoes{profile.echo},
        medium_{profile.medium},
        opening_{way} {}

  std::error_code send(bytes_view data) override {
    expect(!ended, "nothing is sent on a closed channel");
    if (broken) return std::make_error_code(std::errc::broken_pipe);
    sent.push_back(copy_of(data));
    if (echoes) deliver(data);
    return {};
  }

  /// As a socket or a port does, it gives all that has piled up, unless that is packets.
  mb::result<bytes_view> poll() override {
    if (medium_ == mb::medium::datagram) return mailbox_channel::poll();
    bytes all;
    auto next = mailbox_channel::poll();
    for (; next && !next->empty(); next = mailbox_channel::poll()) append(all, *next);
    if (all.empty()) return next;
    last_read = mb::now(executor_);
    piled_up_ = copy_of(all);
    return bytes_view{piled_up_};
  }

  bool congested() const noexcept override { return congested_; }

  void set_congested(bool now) {
    if (std::exchange(congested_, now) && !now) report_drained();
  }

  void refuse() {
    report_failure(std::make_error_code(std::errc::connection_refused), failure::refused);
  }

  std::vector<bytes> sent;
  mb::time_point last_read;
  bool echoes;
  bool broken = false;
  bool ended = false;

 private:
  void start() override {
    if (opening_ == opening::succeeds) mailbox_channel::start();
    if (opening_ == opening::is_refused) {
      asio::post(executor_, [this, keep = shared_from_this()] { refuse(); });
    }
  }
  void stop(closing /*how*/) noexcept override { ended = true; }

  mb::medium medium_;
  opening opening_;
  bytes piled_up_;
  bool congested_ = false;
};

inline constexpr auto serial_timing = mb::timing_of({});
inline constexpr mb::link_profile profiles[] = {
    {},
    {mb::framing::mbap, mb::medium::datagram},
    {mb::framing::rtu, mb::medium::stream},
    {mb::framing::ascii, mb::medium::stream},
    {mb::framing::rtu, mb::medium::serial, serial_timing},
    {mb::framing::rtu, mb::medium::serial, serial_timing, true},
    {mb::framing::rtu, mb::medium::serial, serial_timing, false, true},
    {mb::framing::ascii, mb::medium::serial, serial_timing},
};

}  // namespace fuzz
