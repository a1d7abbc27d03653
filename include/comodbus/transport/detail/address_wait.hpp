#pragma once

#include <algorithm>
#include <chrono>
#include <memory>
#include <system_error>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/name_lookup.hpp>
#include <comodbus/transport/detail/remote_host.hpp>

namespace comodbus::detail {

/// Waits once, on an executor, for a host's addresses. It looks for the answer at short intervals,
/// since the lookup's thread cannot post to a context that may be gone by then.
class address_wait {
 public:
  class owner {
   public:
    virtual void on_addresses(std::error_code error) = 0;

   protected:
    ~owner() = default;
  };

  COMODBUS_NOINLINE explicit address_wait(const asio::any_io_executor& executor)
      : timer_{executor} {}
  address_wait(const address_wait&) = delete;
  address_wait& operator=(const address_wait&) = delete;
  COMODBUS_NOINLINE ~address_wait() = default;

  /// Calls `to.on_addresses` once, later, unless it is cancelled. Until then it holds `keep`, which
  /// must keep this object, `host` and `to` alive.
  COMODBUS_NOINLINE void start(remote_host& host, owner& to,
                               const std::shared_ptr<const void>& keep) {
    host_ = &host;
    owner_ = &to;
    keep_ = keep;
    post_callback(timer_.get_executor(), next_check());
  }

  /// For good. It leaves no work on the executor, however long the lookup goes on.
  COMODBUS_NOINLINE void cancel() noexcept {
    cancelled_ = true;
    timer_.cancel();
  }

  /// At least one, once `on_addresses` was called without an error.
  const address_list& addresses() const noexcept { return answer_.addresses; }

 private:
  static constexpr std::chrono::microseconds shortest_pause{250};
  static constexpr std::chrono::microseconds longest_pause{16'000};

  callback next_check() { return callback::to<&address_wait::check>(*this, keep_.lock()); }

  COMODBUS_NOINLINE void check() {
    if (cancelled_) return;
    if (host_->poll_addresses(answer_)) return owner_->on_addresses(answer_.error);
    timer_.expires_after(pause_);
    timer_.async_wait(next_check());
    pause_ = (std::min)(2 * pause_, longest_pause);
  }

  /// A lookup takes real time, even under a virtual clock.
  asio::steady_timer timer_;
  std::chrono::microseconds pause_ = shortest_pause;
  remote_host* host_ = nullptr;
  owner* owner_ = nullptr;
  std::weak_ptr<const void> keep_;
  lookup_answer answer_;
  bool cancelled_ = false;
};

}  // namespace comodbus::detail
