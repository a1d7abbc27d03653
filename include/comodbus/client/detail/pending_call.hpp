#pragma once

#include <concepts>
#include <memory>
#include <new>
#include <optional>
#include <utility>

#include <comodbus/client/detail/call_pool.hpp>
#include <comodbus/client/detail/errand.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/transaction.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>

namespace comodbus::detail {

/// A function for Asio to run, which holds it in memory from `Allocator` until then.
template <class Allocator, class Function>
struct with_allocator {
  using allocator_type = Allocator;

  allocator_type get_allocator() const noexcept { return allocator; }
  void operator()() { function(); }

  Allocator allocator;
  Function function;
};

template <class Allocator, class Function>
with_allocator(Allocator, Function) -> with_allocator<Allocator, Function>;

/// `asio::dispatch` for a function that should be held in `memory`. An `any_io_executor` ignores
/// allocators, so it may as well be given an `errand`.
template <class Executor, class Allocator, class Function>
void dispatch_with(const Executor& executor, [[maybe_unused]] const Allocator& memory,
                   Function&& function) {
  if constexpr (std::same_as<Executor, asio::any_io_executor> && errand::can_hold<Function>) {
    errand::of(std::forward<Function>(function)).dispatch_to(executor);
  } else {
    asio::dispatch(executor, with_allocator{memory, std::forward<Function>(function)});
  }
}

/// Whether `handler` runs on the client's executor, and so needs no hop to get its result.
template <class Handler>
bool runs_on(const Handler& handler, const asio::any_io_executor& clients) noexcept {
  if constexpr (std::same_as<asio::associated_executor_t<Handler, asio::any_io_executor>,
                             asio::any_io_executor>) {
    return asio::get_associated_executor(handler, clients) == clients;
  } else {
    return false;
  }
}

/// A completion handler, and what it takes to get a result to it on its own executor.
template <class Handler>
class completion {
 public:
  using allocator_type = asio::associated_allocator_t<Handler>;

  /// For a handler that `runs_on` the client's executor.
  explicit completion(Handler&& handler) : handler_{std::move(handler)} {}

  /// For any handler. If it has an executor of its own, that is kept from running out of work.
  completion(Handler&& handler, const asio::any_io_executor& clients)
      : handler_{std::move(handler)} {
    if (runs_on(handler_, clients)) return;
    other_executor_.emplace(asio::get_associated_executor(handler_, clients));
  }

  allocator_type get_allocator() const noexcept { return asio::get_associated_allocator(handler_); }

  /// Called on the client's strand.
  template <class Result>
  void operator()(Result&& outcome) && {
    if (other_executor_) return dispatch(std::forward<Result>(outcome));
    invoke(handler_, std::forward<Result>(outcome));
  }

 private:
  using executor_type = asio::associated_executor_t<Handler, asio::any_io_executor>;

  template <class Result>
  COMODBUS_NOINLINE void dispatch(Result&& outcome) {
    const allocator_type memory = get_allocator();
    auto run = [handler = std::move(handler_), outcome = std::forward<Result>(outcome)]() mutable {
      invoke(handler, std::move(outcome));
    };
    dispatch_with(other_executor_->get_executor(), memory, std::move(run));
  }

  template <class Result>
  static void invoke(Handler& handler, Result&& outcome) {
    auto slot = asio::get_associated_cancellation_slot(handler);
    if (slot.is_connected()) slot.clear();
    std::move(handler)(std::forward<Result>(outcome));
  }

  Handler handler_;
  std::optional<asio::executor_work_guard<executor_type>> other_executor_;
};

/// What the calls of one client share.
struct call_home {
  call_pool pool;
  /// The execution context is being destroyed, so handlers are destroyed without being run.
  bool shutting_down = false;
};

/// A transaction with a completion handler waiting for it. It owns itself from `make` to `deliver`.
/// Its memory comes from the handler's allocator if that has one, and otherwise from the pool.
template <query Query, class Handler>
class pending_call final : public query_transaction<Query> {
 public:
  /// `done` is the handler or its `completion`, and is moved from.
  template <class Done>
  static pending_call& make(call_home& home, const destination& to, Query&& asked, Done& done) {
    const handlers_allocator memory = asio::get_associated_allocator(done);
    // Gives the memory back if the query's or the value's constructor throws.
    const auto give_back = [&](void* place) { deallocate(home, memory, place); };
    std::unique_ptr<void, decltype(give_back)> place{allocate(home, memory), give_back};
    new (place.get()) pending_call{home, to, std::move(asked), done};
    return *std::launder(static_cast<pending_call*>(place.release()));
  }

  /// Runs the handler and frees the call.
  void deliver() override {
    const auto free_call = [&home = home_, memory = done_.get_allocator()](pending_call* call) {
      std::destroy_at(call);
      deallocate(home, memory, call);
    };
    std::unique_ptr<pending_call, decltype(free_call)> self{this, free_call};
    if (home_.shutting_down) return;
    if (uses_pool() && !this->record().failure) {
      // The value goes straight from the call to the handler, which saves a copy.
      return std::move(done_)(std::move(this->success()));
    }
    // Asio promises a handler that memory from its allocator is free again when it runs.
    auto done = std::move(done_);
    auto outcome = this->take_result();
    self.reset();
    std::move(done)(std::move(outcome));
  }

 private:
  using handlers_allocator = typename completion<Handler>::allocator_type;
  using own_allocator =
      typename std::allocator_traits<handlers_allocator>::template rebind_alloc<pending_call>;

  template <class Done>
  pending_call(call_home& home, const destination& to, Query&& asked, Done& done)
      : query_transaction<Query>{to, std::move(asked)}, home_{home}, done_{std::move(done)} {}

  static constexpr bool uses_pool() noexcept {
    return std::same_as<handlers_allocator, std::allocator<void>> &&
           alignof(pending_call) <= __STDCPP_DEFAULT_NEW_ALIGNMENT__;
  }

  static void* allocate(call_home& home, const handlers_allocator& memory) {
    if constexpr (uses_pool()) {
      return home.pool.allocate(sizeof(pending_call));
    } else {
      return own_allocator{memory}.allocate(1);
    }
  }

  static void deallocate(call_home& home, const handlers_allocator& memory, void* place) noexcept {
    if constexpr (uses_pool()) {
      home.pool.deallocate(place, sizeof(pending_call));
    } else {
      own_allocator{memory}.deallocate(static_cast<pending_call*>(place), 1);
    }
  }

  call_home& home_;
  completion<Handler> done_;
};

}  // namespace comodbus::detail
