#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <comodbus/protocol/server_session.hpp>
#include <comodbus/server/detail/handler_runner.hpp>
#include <comodbus/server/detail/server_state.hpp>
#include <comodbus/transport/detail/sharing.hpp>

namespace comodbus::detail {

/// Takes one session's requests past the authoriser to their handlers, and brings the answers back.
class dispatcher {
 public:
  /// Both must outlive it.
  dispatcher(server_state& server, server_session& session) : server_{server}, session_{session} {}

  /// `connection` is told when a coroutine handler is done, and passes the reply to `finish`.
  void report_to(std::weak_ptr<handler_runner::owner> connection) {
    connection_ = std::move(connection);
  }

  /// Answers the session's request, or starts the coroutine handlers that will.
  void dispatch(const peer& from, time_point now) {
    const request& asked = session_.asked();
    if (!is_authorised(from, asked)) return session_.refuse(errc::illegal_function, now);
    if (asked.broadcast) return broadcast(now);
    if (stopped_) return;  // The authoriser has closed the server.
    const auto route = server_.router.find(asked.unit);
    if (!route) return session_.refuse(errc::gateway_path_unavailable, now);
    if (route->plain) return session_.answer(*route->plain, now);
    if (asked.fault != errc::ok) return session_.refuse(asked.fault, now);
    start_coroutine(route);
  }

  void finish(const result<pdu>& reply, time_point now) {
    // A broadcast is over when all of its handlers are.
    if (--running_ > 0) return;
    if (session_.asked().broadcast) return session_.answer(pdu{}, now);
    if (reply) return session_.answer(*reply, now);
    session_.refuse(errc_of(reply.error()).value_or(errc::server_device_failure), now);
  }

  /// Cancels the coroutine handlers that are at work, and calls no handler again.
  void stop() {
    stopped_ = true;
    for (const auto& runner : runners_) {
      runner->stop();
      // A handler's operation may be gone by now, and cancelling it would touch freed memory.
      if (!server_.context_ending) runner->cancel_handler();
    }
  }

 private:
  bool is_authorised(const peer& from, const request& asked) const noexcept {
    const auto decide = server_.authorise;
    try {
      return !decide || (*decide)(from, asked);
    } catch (...) {
      return false;
    }
  }

  void broadcast(time_point now) {
    const request& asked = session_.asked();
    pdu unsent;
    // A copy, since a handler may add routes.
    broadcast_routes_ = server_.router.routes();
    for (const auto& route : broadcast_routes_) {
      const bool is_muted = session_.muted_units().contains_all(route->units);
      if (stopped_ || (is_muted && !is_restart(asked))) continue;
      if (route->plain) {
        respond(*route->plain, asked, unsent);
      } else if (asked.fault == errc::ok && can_broadcast(asked.bytes)) {
        start_coroutine(route);
      }
    }
    broadcast_routes_.clear();
    if (running_ == 0) session_.answer(pdu{}, now);
  }

  void start_coroutine(const router::route_ptr& route) {
    if (running_ == runners_.size()) {
      runners_.push_back(share_new<handler_runner>(server_.executor));
      runners_.back()->launch(connection_.lock());
    }
    runners_[running_++]->run(route, session_.asked());
  }

  server_state& server_;
  server_session& session_;
  std::weak_ptr<handler_runner::owner> connection_;
  /// One is enough but for a broadcast, which needs one for each route with a coroutine.
  std::vector<std::shared_ptr<handler_runner>> runners_;
  std::size_t running_ = 0;
  /// A member only so that its memory is used again.
  std::vector<router::route_ptr> broadcast_routes_;
  bool stopped_ = false;
};

}  // namespace comodbus::detail
