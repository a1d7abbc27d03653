#pragma once

#include <atomic>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <system_error>
#include <utility>

#include <comodbus/client/detail/pending_call.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/counters.hpp>
#include <comodbus/protocol/link_state.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/alarm.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/compilation.hpp>
#include <comodbus/transport/detail/shutdown_service.hpp>
#include <comodbus/transport/detail/spare_memory.hpp>
#include <comodbus/transport/trace.hpp>

namespace comodbus {
class transaction_table;
}

namespace comodbus::detail {

class link_driver;

/// The query of `client::connect`, which sends nothing.
struct connect_query {
  using value_type = void;
  static constexpr errc encode(pdu& /*request*/) noexcept { return errc::ok; }
};

/// Joins a client to Asio: it takes calls from any thread, gives the `link_driver` a turn after
/// each event, and runs the handlers of finished calls.
///
/// It runs on callbacks: Asio recycles only two coroutine frames a thread, and those are the
/// caller's.
class client_core final : public std::enable_shared_from_this<client_core>,
                          channel::observer,
                          shutdown_service::watcher {
 public:
  /// The keys of `way` replace the `options` of their names.
  COMODBUS_NOINLINE COMODBUS_DECL static std::shared_ptr<client_core> make(
      const asio::any_io_executor& executor, const connector& way, const client_options& options);

  COMODBUS_DECL client_core(const asio::any_io_executor& executor, const connector& way,
                            const client_options& options);
  client_core(const client_core&) = delete;
  client_core& operator=(const client_core&) = delete;
  COMODBUS_NOINLINE COMODBUS_DECL ~client_core();

  const asio::any_io_executor& executor() const noexcept { return executor_; }
  COMODBUS_DECL const link_profile& profile() const noexcept;
  COMODBUS_DECL const client_counters& counters() const noexcept;
  COMODBUS_DECL explanation explain(std::error_code error) const noexcept;

  /// Begins a call, on any thread. Only a coroutine is known to be running on its handler's
  /// executor, so any other call is dispatched to the client's.
  template <bool InCoroutine, query Query, class Handler>
  void start(const destination& to, Query&& asked, Handler& handler) {
    if (InCoroutine && runs_on(handler, executor())) {
      const auto slot = asio::get_associated_cancellation_slot(handler);
      const std::uint64_t ticket = slot.is_connected() ? connect_cancellation(slot, nullptr) : 0;
      submit<Handler>(to, std::forward<Query>(asked), handler, ticket);
      send_soon();
    } else {
      start_on_strand(to, std::forward<Query>(asked), handler);
    }
  }

  COMODBUS_DECL void set_trace(trace_hook hook);
  COMODBUS_DECL void set_state_hook(std::function<void(const link_event&)> hook);

  /// Looks at an idle link first, since it may have been closed without our noticing.
  COMODBUS_DECL link_state current_state();

  COMODBUS_NOINLINE COMODBUS_DECL void close();
  /// For a client that is being destroyed: what its hooks refer to may be gone.
  COMODBUS_NOINLINE COMODBUS_DECL void close_without_hooks();

  void on_alarm() { take_turn(); }

  // For a `blocking_client`, whose context runs only during its calls.

  /// The context is run for one piece of work at a time, and need not run out of work. So the timer
  /// can stay set between calls, and reading an idle link would be in vain.
  void run_only_during_calls() noexcept { runs_only_during_calls_ = true; }

  /// Whether stopping the context now would leave a frame half sent or a change unreported.
  COMODBUS_DECL bool must_keep_running() const noexcept;

  /// When `release_if_idle` should be called, or `never`.
  COMODBUS_DECL time_point release_deadline() const noexcept;

  /// Closes the link if its `idle_timeout` has run out. It calls no hook and no handler.
  COMODBUS_DECL void release_if_idle();

  /// Held by whoever uses the core while a `blocking_client` may call `release_if_idle` from a
  /// thread of its own.
  std::unique_lock<std::recursive_mutex> lock_out_releaser() {
    if (!runs_only_during_calls_) return {};
    return std::unique_lock{releaser_mutex_};
  }

 private:
  using cancel_flag = std::shared_ptr<std::atomic<bool>>;

  /// Sits in a call's cancellation slot. It names the call by a ticket, since the cancellation may
  /// reach the client's strand after the call is gone.
  class canceller {
   public:
    canceller(std::weak_ptr<client_core> core, std::uint64_t ticket, cancel_flag cancelled)
        : core_{std::move(core)}, ticket_{ticket}, cancelled_{std::move(cancelled)} {}

    COMODBUS_DECL void operator()(asio::cancellation_type type) const;

   private:
    std::weak_ptr<client_core> core_;
    std::uint64_t ticket_;
    /// For a call that may still be on its way to the strand, where no ticket would find it.
    cancel_flag cancelled_;
  };

  class turn_scope;

  COMODBUS_DECL void remove_state_hook();
  COMODBUS_DECL void on_state_hook_changed();

  // Starting and cancelling calls

  COMODBUS_NOINLINE COMODBUS_DECL static cancel_flag make_cancel_flag();

  template <class Slot>
  std::uint64_t connect_cancellation(Slot slot, cancel_flag cancelled) {
    const std::uint64_t ticket = ++last_ticket_;
    slot.template emplace<canceller>(weak_from_this(), ticket, std::move(cancelled));
    return ticket;
  }

  template <query Query, class Handler>
  void start_on_strand(const destination& to, Query&& asked, Handler& handler) {
    cancel_flag cancelled;
    std::uint64_t ticket = 0;
    if (const auto slot = asio::get_associated_cancellation_slot(handler); slot.is_connected()) {
      cancelled = make_cancel_flag();
      ticket = connect_cancellation(slot, cancelled);
    }
    const auto memory = asio::get_associated_allocator(handler);
    auto arrive = [self = shared_from_this(), to, asked = std::forward<Query>(asked),
                   done = completion<Handler>{std::move(handler), executor()}, ticket,
                   cancelled]() mutable {
      self->template submit<Handler>(to, std::move(asked), done, ticket);
      if (cancelled && *cancelled) self->cancel(ticket, asio::cancellation_type::total);
      self->schedule_turn();
    };
    dispatch_with(executor(), memory, std::move(arrive));
  }

  template <class Handler, query Query, class Done>
  void submit(const destination& to, Query&& asked, Done& done, std::uint64_t ticket) {
    transaction& call =
        pending_call<Query, Handler>::make(calls_, to, std::forward<Query>(asked), done);
    call.record().ticket = ticket;
    if constexpr (std::same_as<Query, connect_query>) {
      submit_connect(call);
    } else {
      submit_request(call);
    }
  }

  COMODBUS_DECL void submit_connect(transaction& call);
  COMODBUS_DECL void submit_request(transaction& call);

  /// Sends a new call's request at once, which saves a trip through the event loop, unless others
  /// could join it in one write. Within a turn it goes when the handlers have run.
  COMODBUS_DECL void send_soon();

  COMODBUS_NOINLINE COMODBUS_DECL void cancel(std::uint64_t ticket, asio::cancellation_type type);
  /// Destroys the calls without running their handlers.
  COMODBUS_DECL void on_shutdown() override;

  // The channel's events

  COMODBUS_DECL void on_open() override;
  COMODBUS_DECL void on_received(bytes_view bytes) override;
  COMODBUS_DECL void on_drained() override;
  COMODBUS_DECL void on_failed(std::error_code cause, channel::failure kind) override;

  // Turns

  COMODBUS_DECL const transaction_table& table() const noexcept;
  COMODBUS_DECL bool has_news() const noexcept;
  COMODBUS_NOINLINE COMODBUS_DECL void schedule_turn();
  COMODBUS_DECL void take_scheduled_turn();

  /// Handlers run first, so that the requests they make go out in this same turn. The clock is read
  /// after them, since they may take any time.
  COMODBUS_NOINLINE COMODBUS_DECL void take_turn();

  COMODBUS_DECL void report_state_changes();
  COMODBUS_DECL void wait_for_events();

  bool in_turn_ = false;
  bool turn_scheduled_ = false;
  bool runs_only_during_calls_ = false;
  /// The core itself, between the turns of a client with calls pending. Handing this on is cheaper
  /// than `shared_from_this` in every turn.
  std::shared_ptr<client_core> while_busy_;
  std::shared_ptr<std::function<void(const link_event&)>> state_hook_;
  std::atomic<std::uint64_t> last_ticket_ = 0;
  std::recursive_mutex releaser_mutex_;
  spare_memory turn_memory_;
  alarm<client_core> alarm_;
  shutdown_service& shutdown_;
  call_home calls_;
  asio::any_io_executor executor_;
  /// Behind a pointer, so that with separate compilation a user's file does not see the protocol.
  std::unique_ptr<link_driver> link_;
};

}  // namespace comodbus::detail

#if defined(COMODBUS_HEADER_ONLY)
#include <comodbus/client/impl/client_core.ipp>
#endif
