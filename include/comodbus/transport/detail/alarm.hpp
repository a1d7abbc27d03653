#pragma once

#include <cstddef>
#include <memory>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/callback_timer.hpp>
#include <comodbus/transport/detail/spare_memory.hpp>

namespace comodbus::detail {

/// Calls `Owner::on_alarm()` no later than asked, and perhaps earlier. A deadline that moves
/// further off leaves the timer alone, so a busy link sets it once per timeout and not once per
/// request.
template <class Owner>
class alarm {
 public:
  explicit alarm(const asio::any_io_executor& executor) : timer_{executor} {}

  time_point now() const noexcept { return timer_.now(); }

  /// `owner` holds this alarm, and is kept alive until it rings or is cancelled.
  void ring_by(time_point deadline, Owner& owner) {
    if (deadline < set_for_) set(deadline, owner);
  }

  void cancel() {
    if (std::exchange(set_for_, never) == never) return;
    ++setting_;
    timer_.cancel();
  }

 private:
  COMODBUS_NOINLINE void set(time_point deadline, Owner& owner) {
    set_for_ = deadline;
    owner_ = &owner;
    timer_.wait_until(
        deadline, callback::to<&alarm::ring>(*this, owner.shared_from_this(), memory_, ++setting_));
  }

  void ring(const io_event& woken) {
    if (woken.tag != setting_) return;
    set_for_ = never;
    owner_->on_alarm();
  }

  spare_memory memory_;
  callback_timer timer_;
  Owner* owner_ = nullptr;
  time_point set_for_ = never;
  /// A timer that has expired can no longer be cancelled, so its call must know it is stale.
  std::size_t setting_ = 0;
};

}  // namespace comodbus::detail
