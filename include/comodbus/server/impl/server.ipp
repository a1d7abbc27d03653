#pragma once

#include <memory>
#include <string>
#include <utility>

#include <comodbus/core/detail/require.hpp>
#include <comodbus/server/detail/server_core.hpp>
#include <comodbus/server/server.hpp>
#include <comodbus/transport/detail/sharing.hpp>

namespace comodbus {

server::server(const detail::executor_argument& on, server_options options)
    : core_{detail::share_new<detail::server_core>(on.executor, std::move(options))} {}

server::~server() {
  if (core_) core_->state->hooks_disabled = true;
  close();
}

void server::serve(const unit_set& units, std::shared_ptr<handler> device) {
  detail::require(device != nullptr);
  core_->state->router.add({units, std::move(device), {}});
}

void server::serve(const unit_set& units, async_handler coroutine) {
  detail::require(coroutine != nullptr);
  core_->state->router.add({units, {}, std::move(coroutine)});
}

result<std::string> server::listen(const endpoint& where) {
  if (is_closed()) return errc::closed;
  const bool is_serial = where.get_if<serial_endpoint>() != nullptr;
  const auto without_effect = is_serial ? where.keys().idle_timeout() : where.keys().gap();
  if (without_effect) return errc::key_for_clients;
  return listen_on(make_listener(get_executor(), where), where.keys());
}

result<std::string> server::listen_on(const result<std::shared_ptr<listener>>& source,
                                      const url_keys& keys) {
  if (!source) return source.error();
  core_->listen(*source, keys);
  return (*source)->url();
}

void server::accept_from(std::shared_ptr<listener> source) { core_->listen(std::move(source)); }

void server::close() {
  if (core_) core_->close();
}

bool server::is_closed() const noexcept { return core_->closed(); }

void server::set_authoriser(authoriser decide) {
  core_->state->authorise = detail::share_hook(std::move(decide));
}

void server::set_trace(trace_hook hook) { core_->state->trace = std::move(hook); }

void server::set_connection_hook(connection_hook hook) {
  core_->state->on_connection = detail::share_hook(std::move(hook));
}

server_counters server::counters() const noexcept { return core_->state->counters; }

asio::any_io_executor server::get_executor() const noexcept { return core_->state->executor; }

}  // namespace comodbus
