#pragma once

#include <asio/any_io_executor.hpp>
#include <asio/cancellation_type.hpp>
#include <asio/dispatch.hpp>
#include <asio/post.hpp>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <memory_resource>
#include <new>
#include <system_error>
#include <utility>
#include <vector>

#include <comodbus/client/detail/pending_call.hpp>
#include <comodbus/protocol/transaction_table.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/alarm.hpp>
#include <comodbus/transport/detail/shutdown_service.hpp>
#include <comodbus/transport/trace.hpp>

namespace comodbus::detail {

/// Moves bytes between a channel and a transaction table, and results to their callers.
/// It runs on callbacks: Asio recycles only two coroutine frames a thread, and those are the
/// caller's.
class client_core final : public std::enable_shared_from_this<client_core>, channel::observer {
 public:
  client_core(asio::any_io_executor executor, connector way, const client_options& options)
      : executor_{std::move(executor)},
        connector_{std::move(way)},
        table_{connector_.profile, options},
        alarm_{executor_},
        shutdown_{service_of<shutdown_service>(executor_)} {
    shutdown_.add(this, [this] { discard_calls(); });
  }

  client_core(const client_core&) = delete;
  client_core& operator=(const client_core&) = delete;
  ~client_core() {
    shutdown_.remove(this);
    close_channel();
  }

  const asio::any_io_executor& executor() const noexcept { return executor_; }
  const transaction_table& table() const noexcept { return table_; }

  trace_hook trace;

  /// May be called from any thread.
  template <query Query, class Handler>
  void start(const destination& to, Query asked, Handler handler, bool in_coroutine) {
    completion<Handler> done{std::move(handler), executor_};
    std::uint64_t ticket = 0;
    if (auto slot = done.slot(); slot.is_connected()) {
      ticket = ++last_ticket_;
      slot.template emplace<canceller>(weak_from_this(), ticket);
    }
    // Only a coroutine is known to be running on its handler's executor.
    if (in_coroutine && done.at_home())
      return submit(to, std::move(asked), std::move(done), ticket);
    asio::dispatch(executor_, [self = shared_from_this(), to, asked = std::move(asked),
                               done = std::move(done), ticket]() mutable {
      self->submit(to, std::move(asked), std::move(done), ticket);
    });
  }

  void close() {
    table_.close();
    close_channel();
    alarm_.cancel();
    if (table_.finished_count() > 0) schedule();
  }

  void on_alarm() { pump(); }

 private:
  using closing = channel::closing;

  class canceller {
   public:
    canceller(std::weak_ptr<client_core> core, std::uint64_t ticket)
        : core_{std::move(core)}, ticket_{ticket} {}

    void operator()(asio::cancellation_type type) const {
      const auto core = core_.lock();
      if (!core || type == asio::cancellation_type::none) return;
      asio::dispatch(core->executor_,
                     [core, type, ticket = ticket_] { core->cancel(ticket, type); });
    }

   private:
    std::weak_ptr<client_core> core_;
    std::uint64_t ticket_;
  };

  /// Keeps the calls that handlers make from each asking for a pump of their own.
  class pump_scope {
   public:
    explicit pump_scope(client_core& core) : core_{core.shared_from_this()} {
      core.pumping_ = true;
    }
    pump_scope(const pump_scope&) = delete;
    pump_scope& operator=(const pump_scope&) = delete;
    ~pump_scope() {
      core_->pumping_ = false;
      if (!settled) core_->schedule();
    }

    /// Stays false if a handler throws.
    bool settled = false;

   private:
    std::shared_ptr<client_core> core_;
  };

  template <query Query, class Handler>
  void submit(const destination& to, Query&& asked, completion<Handler>&& done,
              std::uint64_t ticket) {
    using call_type = typed_call<Query, Handler>;
    void* const place = pool_.allocate(sizeof(call_type), alignof(call_type));
    auto* const call = new (place) call_type{to, std::forward<Query>(asked), std::move(done)};
    call->ticket = ticket;
    table_.submit(*call, alarm_.now());
    schedule();
  }

  void cancel(std::uint64_t ticket, asio::cancellation_type type) {
    table_.cancel([&](const transaction& call, bool was_sent) {
      return static_cast<const pending_call&>(call).ticket == ticket &&
             !(was_sent && type == asio::cancellation_type::total);
    });
    schedule();
  }

  void discard_calls() noexcept {
    const auto keep = shared_from_this();
    table_.close();
    close_channel();
    while (auto* call = table_.pop_finished()) static_cast<pending_call*>(call)->discard(pool_);
  }

  void on_open() override {
    link_up_ = true;
    table_.opened(alarm_.now());
    pump();
  }

  void on_received(bytes_view bytes) override {
    last_read_ = alarm_.now();
    feed(bytes, last_read_);
    pump();
  }

  void on_drained() override { pump(); }

  void on_failed(std::error_code cause, channel::failure kind) override {
    fail(cause, kind);
    pump();
  }

  void fail(std::error_code cause, channel::failure kind = channel::failure::broken) {
    close_channel(closing::discarding);
    const auto now = alarm_.now();
    kind == channel::failure::refused ? table_.link_refused(cause, now)
                                      : table_.link_failed(cause, now);
  }

  void schedule() {
    if (pumping_ || std::exchange(scheduled_, true)) return;
    asio::post(executor_, [self = shared_from_this()] {
      self->scheduled_ = false;
      self->pump();
    });
  }

  /// Handlers run first, so that the requests they make go out in one write.
  void pump() {
    pump_scope scope{*this};
    for (auto left = table_.finished_count(); left > 0; --left) {
      static_cast<pending_call*>(table_.pop_finished())->complete(pool_);
    }
    const auto now = alarm_.now();
    if (table_.has_queued()) catch_up(now);
    feed({}, now);
    table_.expire(now);
    const bool stepped = take_steps(now);
    scope.settled = stepped && table_.finished_count() == 0;
    if (scope.settled) wait();
  }

  /// An idle client does not read, so that `io_context::run` can return. Whatever came meanwhile,
  /// a late reply or a close, must be seen before the next request goes out.
  void catch_up(time_point now) {
    constexpr int most_reads = 64;
    constexpr std::chrono::microseconds just_now{200};
    if (!link_up_ || channel_->receiving()) return;
    if (connector_.profile.framing == framing::mbap && now - last_read_ < just_now) return;
    const bool unasked = !table_.has_in_flight();
    for (int i = 0; i < most_reads; ++i) {
      const auto bytes = channel_->poll();
      if (!bytes) return fail(bytes.error());
      if (bytes->empty()) return;
      feed(*bytes, now);
    }
    // What is left could pass for the next reply. A serial line is first waited on to fall silent.
    if (unasked && connector_.profile.medium != medium::serial) {
      fail(std::make_error_code(std::errc::protocol_error));
    }
  }

  void feed(bytes_view bytes, time_point now) {
    while (const auto piece = table_.receive(bytes, now)) report(direction::received, *piece, now);
  }

  /// False if the link failed on the way, which leaves more to do.
  bool take_steps(time_point now) {
    using action = link_step::action;
    for (auto step = table_.next_step(now); step.what != action::wait;
         step = table_.next_step(now)) {
      if (step.what == action::open) {
        channel_ = connector_.make_channel(executor_);
        channel_->open(*this);
      } else if (step.what == action::close || step.what == action::abort) {
        close_channel(step.what == action::abort ? closing::discarding : closing::gracefully);
      } else if (step.what == action::discard) {
        report(direction::received, step.piece, now);
      } else {
        report(direction::sent, step.piece, now);
        batch_.insert(batch_.end(), step.piece.wire.begin(), step.piece.wire.end());
        if (connector_.profile.medium == medium::datagram && !send_batch()) return false;
      }
    }
    return batch_.empty() || send_batch();
  }

  bool send_batch() {
    const auto error = channel_->send(batch_);
    batch_.clear();
    if (error) fail(error);
    return !error;
  }

  void wait() {
    if (link_up_ && !table_.idle()) channel_->receive();
    if (link_up_ && table_.idle() && channel_->receiving()) channel_->interrupt_receive();
    const auto deadline = table_.deadline();
    deadline == never ? alarm_.cancel() : alarm_.ring_by(deadline, *this);
  }

  void close_channel(closing how = closing::gracefully) noexcept {
    link_up_ = false;
    batch_.clear();
    if (channel_) std::exchange(channel_, nullptr)->close(how);
  }

  void report(direction way, const frame& piece, time_point now) const {
    if (trace) trace({now, way, piece});
  }

  asio::any_io_executor executor_;
  connector connector_;
  /// Grows to the most calls that were ever pending, which `max_queued` bounds.
  std::pmr::unsynchronized_pool_resource pool_{std::pmr::new_delete_resource()};
  transaction_table table_;
  alarm<client_core> alarm_;
  shutdown_service& shutdown_;
  std::shared_ptr<channel> channel_;
  /// At most a window of frames.
  std::vector<std::uint8_t> batch_;
  std::atomic<std::uint64_t> last_ticket_ = 0;
  time_point last_read_;
  bool link_up_ = false;
  bool pumping_ = false;
  bool scheduled_ = false;
};

}  // namespace comodbus::detail
