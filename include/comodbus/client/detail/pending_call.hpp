#pragma once

#include <asio/any_io_executor.hpp>
#include <asio/associated_cancellation_slot.hpp>
#include <asio/associated_executor.hpp>
#include <asio/dispatch.hpp>
#include <asio/executor_work_guard.hpp>
#include <concepts>
#include <cstdint>
#include <memory>
#include <memory_resource>
#include <optional>
#include <utility>

#include <comodbus/protocol/transaction.hpp>

namespace comodbus::detail {

/// Takes a result to a completion handler, on the handler's own executor.
template <class Handler>
class completion {
 public:
  completion(Handler handler, const asio::any_io_executor& home) : handler_{std::move(handler)} {
    const auto executor = asio::get_associated_executor(handler_, home);
    if constexpr (std::same_as<executor_type, asio::any_io_executor>) {
      if (executor == home) return;
    }
    away_.emplace(executor);
  }

  bool at_home() const noexcept { return !away_; }
  auto slot() const noexcept { return asio::get_associated_cancellation_slot(handler_); }

  /// Called on the client's strand.
  template <class Result>
  void operator()(Result outcome) && {
    if (!away_) return invoke(handler_, std::move(outcome));
    asio::dispatch(away_->get_executor(),
                   [handler = std::move(handler_), outcome = std::move(outcome)]() mutable {
                     invoke(handler, std::move(outcome));
                   });
  }

 private:
  using executor_type = asio::associated_executor_t<Handler, asio::any_io_executor>;

  template <class Result>
  static void invoke(Handler& handler, Result&& outcome) {
    asio::get_associated_cancellation_slot(handler).clear();
    std::move(handler)(std::forward<Result>(outcome));
  }

  Handler handler_;
  std::optional<asio::executor_work_guard<executor_type>> away_;
};

/// A transaction with someone waiting for it. It lives in its client's pool.
class pending_call : public transaction {
 public:
  /// Both free the call. Only `complete` runs its handler.
  virtual void complete(std::pmr::memory_resource& pool) = 0;
  virtual void discard(std::pmr::memory_resource& pool) noexcept = 0;

  /// What a cancellation refers to, since it can arrive after the call is gone.
  std::uint64_t ticket = 0;

 protected:
  using transaction::transaction;
  ~pending_call() = default;
};

template <query Query, class Handler>
class typed_call final : public query_transaction<Query, pending_call> {
 public:
  typed_call(const destination& to, Query&& asked, completion<Handler>&& done)
      : query_transaction<Query, pending_call>{to, std::move(asked)}, done_{std::move(done)} {}

  void complete(std::pmr::memory_resource& pool) override {
    auto done = std::move(done_);
    auto outcome = this->take_result();
    discard(pool);
    std::move(done)(std::move(outcome));
  }

  void discard(std::pmr::memory_resource& pool) noexcept override {
    std::destroy_at(this);
    pool.deallocate(this, sizeof(typed_call), alignof(typed_call));
  }

 private:
  completion<Handler> done_;
};

}  // namespace comodbus::detail
