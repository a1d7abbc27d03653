#pragma once

#include <optional>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/clock_service.hpp>
#include <comodbus/transport/detail/compilation.hpp>

namespace comodbus::detail {

/// Like `timer`, it follows a virtual clock if there is one. It takes only a `callback`, which
/// makes it far cheaper to compile.
class callback_timer {
 public:
  COMODBUS_NOINLINE COMODBUS_DECL explicit callback_timer(const asio::any_io_executor& executor);
  callback_timer(const callback_timer&) = delete;
  callback_timer& operator=(const callback_timer&) = delete;
  COMODBUS_DECL ~callback_timer();

  time_point now() const noexcept { return clock_.now(); }

  /// Calls `done` at `deadline`, or sooner if the wait is cancelled or replaced. `done` must keep
  /// this object alive.
  COMODBUS_NOINLINE COMODBUS_DECL void wait_until(time_point deadline, callback done);
  COMODBUS_NOINLINE COMODBUS_DECL void cancel();

 private:
  class sleeper;

  asio::any_io_executor executor_;
  clock_service& clock_;
  /// Empty if the time was already virtual when this was made.
  std::optional<asio::steady_timer> real_timer_;
  /// If that wait has ended, or there was none, the clock does not know it.
  clock_service::wait_id virtual_wait_{};
};

}  // namespace comodbus::detail

#if defined(COMODBUS_HEADER_ONLY)
#include <comodbus/transport/impl/callback_timer.ipp>
#endif
