#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <system_error>
#include <utility>

#include <comodbus/client/detail/polling/polled_item.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/timer.hpp>

namespace comodbus::detail {

/// A `polled_item` with someone to tell.
class subscribed_item : public polled_item {
 public:
  using polled_item::polled_item;

  /// Tells of an update.
  virtual void notify(time_point now) = 0;
  /// Tells that there will be no more, and lets go of the callback.
  virtual void end() = 0;
};

/// What a `subscription<T>` refers to.
template <class T>
class subscription_state : public subscribed_item {
 public:
  using callback = std::function<void(const polled<T>&)>;

  subscription_state(asio::any_io_executor on, map_view map, std::span<const field_info> fields,
                     const poll_options& options, completeness needed)
      : subscribed_item{map, fields, options, needed}, executor{std::move(on)} {}

  const polled<T>& latest(time_point now) {
    static_cast<poll_status&>(latest_) = status(now);
    return latest_;
  }

  void set_callback(callback react) {
    callback_ = is_stopped ? nullptr : share_hook(std::move(react));
  }

  /// A timer that never expires. Cancelling it wakes everyone who waits for an update.
  asio::steady_timer& update_signal() {
    if (!signal_) signal_ = std::make_unique<asio::steady_timer>(executor, never);
    return *signal_;
  }

  void notify(time_point now) final {
    ++updates;
    if (signal_) signal_->cancel();
    // The copy keeps the callback alive if it replaces itself or stops the subscription.
    if (const auto react = callback_) (*react)(latest(now));
  }

  void end() final {
    is_stopped = true;
    if (signal_) signal_->cancel();
    callback_.reset();
  }

  const asio::any_io_executor executor;
  std::uint64_t updates = 0;
  /// What `updates` was when `next` last completed.
  std::uint64_t updates_taken = 0;

 protected:
  std::optional<T>& value() noexcept { return latest_.value; }

 private:
  polled<T> latest_;
  std::shared_ptr<callback> callback_;
  /// Made by the first wait, since many subscriptions have only a callback.
  std::unique_ptr<asio::steady_timer> signal_;
};

/// See value_makers.hpp for `Maker`.
template <class Maker>
class made_subscription final : public subscription_state<typename Maker::value_type> {
 public:
  /// Moving a maker leaves its fields where they are.
  made_subscription(asio::any_io_executor on, map_view map, Maker maker,
                    const poll_options& options)
      : subscription_state<typename Maker::value_type>{std::move(on), map, maker.fields, options,
                                                       Maker::completeness},
        maker_{std::move(maker)} {}

 private:
  errc store() override { return maker_.store(this->parts(), this->contents(), this->value()); }

  Maker maker_;
};

/// `subscription::next`, for `asio::async_compose`.
template <class T>
class next_update {
 public:
  explicit next_update(std::shared_ptr<subscription_state<T>> state) : state_{std::move(state)} {}

  void operator()(auto& self, std::error_code /*woken*/ = {}) {
    // Moving `self` takes this object's members with it.
    const auto state = state_;
    const bool is_starting = !known_updates_;
    if (is_starting) {
      self.reset_cancellation_state(asio::enable_total_cancellation{});
      known_updates_ = state->updates_taken;
    }
    const bool is_cancelled =
        self.get_cancellation_state().cancelled() != asio::cancellation_type::none;
    if (!is_cancelled && !state->is_stopped && state->updates == *known_updates_) {
      state->update_signal().async_wait(std::move(self));
    } else if (is_starting) {
      asio::post(state->executor, std::move(self));
    } else if (is_cancelled || state->is_stopped) {
      self.complete(result<polled<T>>{is_cancelled ? errc::cancelled : errc::closed});
    } else {
      state->updates_taken = state->updates;
      self.complete(result<polled<T>>{state->latest(now(state->executor))});
    }
  }

 private:
  std::shared_ptr<subscription_state<T>> state_;
  /// The updates that had been taken when it started. It waits for one more.
  std::optional<std::uint64_t> known_updates_;
};

}  // namespace comodbus::detail
