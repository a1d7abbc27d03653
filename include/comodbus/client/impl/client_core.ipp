#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <system_error>
#include <utility>

#include <comodbus/client/detail/client_core.hpp>
#include <comodbus/client/detail/link_driver.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/sharing.hpp>

namespace comodbus::detail {

/// Keeps the core alive during a turn, in which a handler may destroy its client.
class client_core::turn_scope {
 public:
  explicit turn_scope(client_core& core)
      : core_{core.while_busy_ ? std::move(core.while_busy_) : core.shared_from_this()} {
    core.in_turn_ = true;
  }
  turn_scope(const turn_scope&) = delete;
  turn_scope& operator=(const turn_scope&) = delete;

  ~turn_scope() {
    client_core& core = *core_;
    core.in_turn_ = false;
    if (!settled) core.schedule_turn();
    if (!core.table().idle()) core.while_busy_ = std::move(core_);
  }

  /// Nothing is left for another turn. It stays false if a handler throws.
  bool settled = false;

 private:
  std::shared_ptr<client_core> core_;
};

std::shared_ptr<client_core> client_core::make(const asio::any_io_executor& executor,
                                               const connector& way,
                                               const client_options& options) {
  return share_new<client_core>(executor, way, way.keys.applied_to(options));
}

client_core::client_core(const asio::any_io_executor& executor, const connector& way,
                         const client_options& options)
    : alarm_{executor},
      shutdown_{service_of<shutdown_service>(executor)},
      executor_{executor},
      link_{std::make_unique<link_driver>(executor, way, options,
                                          static_cast<channel::observer&>(*this))} {
  shutdown_.add(*this);
}

client_core::~client_core() { shutdown_.remove(*this); }

const transaction_table& client_core::table() const noexcept { return link_->table(); }
const link_profile& client_core::profile() const noexcept { return table().profile(); }
const client_counters& client_core::counters() const noexcept { return table().counters(); }

explanation client_core::explain(std::error_code error) const noexcept {
  return table().explain(error);
}

void client_core::set_trace(trace_hook hook) { link_->set_trace(std::move(hook)); }

void client_core::set_state_hook(std::function<void(const link_event&)> hook) {
  if (!hook) return remove_state_hook();
  state_hook_ = share_hook(std::move(hook));
  on_state_hook_changed();
}

void client_core::remove_state_hook() {
  if (!state_hook_) return;
  state_hook_ = nullptr;
  on_state_hook_changed();
}

void client_core::on_state_hook_changed() {
  link_->note_state_changes(state_hook_ != nullptr);
  // The turn starts or stops reading an idle link.
  if (table().state() == link_state::connected) schedule_turn();
}

link_state client_core::current_state() {
  if (table().state() == link_state::connected && table().idle()) {
    link_->read_what_has_arrived(alarm_.now());
    if (table().state() != link_state::connected) schedule_turn();
  }
  return table().state();
}

void client_core::close() {
  link_->close(alarm_.now());
  alarm_.cancel();
  if (has_news()) schedule_turn();
  // The caller holds the core too.
  while_busy_.reset();
}

void client_core::close_without_hooks() {
  const auto exclusive = lock_out_releaser();
  link_->set_trace({});
  remove_state_hook();
  close();
}

bool client_core::must_keep_running() const noexcept {
  return link_->has_state_changes() ||
         (profile().medium == medium::serial && link_->transmitting());
}

time_point client_core::release_deadline() const noexcept {
  return table().idle() ? table().deadline() : never;
}

void client_core::release_if_idle() {
  const time_point now = alarm_.now();
  if (!table().idle() || now < table().deadline()) return;
  link_->take_step(now);
  schedule_turn();
}

// Starting and cancelling calls

void client_core::canceller::operator()(asio::cancellation_type type) const {
  const auto core = core_.lock();
  if (!core || type == asio::cancellation_type::none) return;
  if (cancelled_) *cancelled_ = true;
  errand::of([core, type, ticket = ticket_] {
    core->cancel(ticket, type);
  }).dispatch_to(core->executor());
}

client_core::cancel_flag client_core::make_cancel_flag() {
  return std::allocate_shared<std::atomic<bool>>(asio::recycling_allocator<char>{}, false);
}

void client_core::submit_connect(transaction& call) { link_->table().submit_connect(call); }

void client_core::submit_request(transaction& call) {
  link_->table().submit(call, call.record().to.options.queue_timeout ? alarm_.now() : time_point{});
}

void client_core::send_soon() {
  if (in_turn_) return;
  const bool at_once =
      !turn_scheduled_ && !link_->writes_together() && table().state() == link_state::connected;
  if (!at_once) return schedule_turn();
  link_->advance(alarm_.now());
  if (has_news()) return schedule_turn();
  wait_for_events();
}

void client_core::cancel(std::uint64_t ticket, asio::cancellation_type type) {
  // Total cancellation promises that the call has had no effect.
  link_->table().cancel([&](const transaction& call, bool was_sent) {
    return call.record().ticket == ticket && !(was_sent && type == asio::cancellation_type::total);
  });
  schedule_turn();
}

void client_core::on_shutdown() {
  const auto keep = shared_from_this();
  calls_.shutting_down = true;
  link_->set_trace({});
  link_->close(alarm_.now());
  while (auto* call = link_->table().pop_finished()) call->deliver();
  while_busy_.reset();
}

// The channel's events

void client_core::on_open() {
  link_->opened(alarm_.now());
  take_turn();
}

void client_core::on_received(bytes_view bytes) {
  link_->read_ended();
  if (const auto reply = link_->table().receive_plain_reply(bytes)) {
    if (link_->traces()) link_->show(direction::received, *reply, alarm_.now());
  } else {
    link_->received(bytes, alarm_.now());
  }
  take_turn();
}

void client_core::on_drained() {
  link_->drained(alarm_.now());
  take_turn();
}

void client_core::on_failed(std::error_code cause, channel::failure kind) {
  link_->failed(cause, kind, alarm_.now());
  take_turn();
}

// Turns

bool client_core::has_news() const noexcept {
  return table().finished_count() > 0 || link_->has_state_changes();
}

void client_core::schedule_turn() {
  if (in_turn_ || std::exchange(turn_scheduled_, true)) return;
  post_callback(executor(), callback::to<&client_core::take_scheduled_turn>(
                                *this, shared_from_this(), turn_memory_));
}

void client_core::take_scheduled_turn() {
  turn_scheduled_ = false;
  take_turn();
}

void client_core::take_turn() {
  turn_scope turn{*this};
  if (link_->has_state_changes()) report_state_changes();
  // A call that fails as soon as a handler makes it waits for the next turn, so that a loop of
  // such calls cannot keep others off the executor.
  for (auto left = table().finished_count(); left > 0; --left) {
    if (auto* call = link_->table().pop_finished()) call->deliver();
  }
  link_->advance(alarm_.now());
  turn.settled = !has_news();
  if (turn.settled) wait_for_events();
}

void client_core::report_state_changes() {
  for (const link_event& change : link_->take_state_changes()) {
    // The hook may replace itself.
    if (const auto hook = state_hook_) (*hook)(change);
  }
}

void client_core::wait_for_events() {
  link_->keep_reading(state_hook_ != nullptr && !runs_only_during_calls_);
  const time_point deadline = table().deadline();
  if (deadline != never) {
    alarm_.ring_by(deadline, *this);
  } else if (!runs_only_during_calls_) {
    alarm_.cancel();
  }
}

}  // namespace comodbus::detail
