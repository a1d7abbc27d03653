#pragma once

#include <cstdint>
#include <memory>

#include <comodbus/core/static_vector.hpp>
#include <comodbus/server/connection_event.hpp>
#include <comodbus/server/detail/router.hpp>
#include <comodbus/server/server_options.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/trace.hpp>

namespace comodbus::detail {

/// What a server's connections share. It lives as long as any of them.
struct server_state {
  asio::any_io_executor executor;
  server_options options;
  detail::router router{};
  std::shared_ptr<authoriser> authorise{};
  trace_hook trace{};
  std::shared_ptr<connection_hook> on_connection{};
  server_counters counters{};
  /// Replies to pipelined requests, gathered for one write. It is empty between events.
  static_vector<std::uint8_t, 8192> batch{};
  /// The server is being destroyed, and what its hooks refer to may be gone already.
  bool hooks_disabled = false;
  /// The context is being destroyed, and with it the coroutines of the handlers.
  bool context_ending = false;

  void report(const trace_event& event) const {
    if (trace && !hooks_disabled) trace(event);
  }

  void report(const connection_event& event) const {
    const auto hook = on_connection;
    if (hook && !hooks_disabled) (*hook)(event);
  }
};

}  // namespace comodbus::detail
