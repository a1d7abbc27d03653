#pragma once

#include <algorithm>
#include <chrono>
#include <list>
#include <memory>
#include <utility>

#include <comodbus/protocol/detail/backoff.hpp>
#include <comodbus/server/detail/allow_list.hpp>
#include <comodbus/server/detail/connection.hpp>
#include <comodbus/transport/timer.hpp>

namespace comodbus::detail {

/// Accepts channels from any number of listeners, and keeps their number within the cap.
class server_core final : public std::enable_shared_from_this<server_core> {
 public:
  server_core(const asio::any_io_executor& executor, server_options options)
      : state{std::make_shared<server_state>(server_state{executor, std::move(options)})},
        allowed_{state->options.allow} {}

  const std::shared_ptr<server_state> state;

  bool closed() const noexcept { return closed_; }

  void listen(std::shared_ptr<listener> source) {
    if (closed_) return source->close();
    accept(entrances_.emplace_back(state->executor, std::move(source)));
  }

  void close() {
    closed_ = true;
    for (auto& each : entrances_) {
      each.source->close();
      each.pause.cancel();
    }
    while (!connections_.empty()) connections_.front()->close();
  }

 private:
  struct entrance {
    entrance(const asio::any_io_executor& executor, std::shared_ptr<listener> from)
        : source{std::move(from)}, pause{executor} {}

    std::shared_ptr<listener> source;
    timer pause;
    backoff pauses{std::chrono::milliseconds{50}, std::chrono::seconds{2}};
  };

  void accept(entrance& door) {
    door.source->accept([weak = weak_from_this(), &door](result<std::shared_ptr<channel>> link) {
      const auto self = weak.lock();
      if (!self || self->closed_) return;
      link ? self->admit(door, *std::move(link)) : self->accept_later(door);
    });
  }

  /// Out of descriptors, or the port is unplugged. Both pass, and trying at once would spin.
  void accept_later(entrance& door) {
    ++state->counters.accept_errors;
    door.pause.wait_until(door.pauses.retry_at(door.pause.now()),
                          [weak = weak_from_this(), &door](result<void> /*woken*/) {
                            const auto self = weak.lock();
                            if (self && !self->closed_) self->accept(door);
                          });
  }

  void admit(entrance& door, std::shared_ptr<channel> link) {
    const auto profile = door.source->profile();
    if (profile.medium != medium::serial) {
      door.pauses.reset();
      accept(door);
      const auto& address = link->peer().address;
      if ((address && !allowed_.allows(*address)) || !make_room()) {
        ++state->counters.refused_connections;
        return link->close();
      }
    }
    ++state->counters.accepted_connections;
    const auto place = connections_.insert(
        connections_.end(), std::make_shared<connection>(state, std::move(link), profile));
    state->counters.connections = connections_.size();
    (*place)->start([this, place, &door] {
      const auto ended = std::move(*place);
      connections_.erase(place);
      state->counters.connections = connections_.size();
      if (!ended->is_serial() || closed_) return;
      if (ended->was_opened()) door.pauses.reset();
      accept_later(door);
    });
  }

  bool make_room() {
    if (connections_.size() < state->options.max_connections) return true;
    if (state->options.when_full == when_full::refuse) return false;
    const auto last_use = [](const auto& each) {
      return each->is_serial() ? never : each->last_request();
    };
    const auto oldest =
        std::min_element(connections_.begin(), connections_.end(),
                         [&](auto& a, auto& b) { return last_use(a) < last_use(b); });
    if (oldest == connections_.end() || (*oldest)->is_serial()) return false;
    (*oldest)->close();
    return true;
  }

  allow_list allowed_;
  std::list<entrance> entrances_;
  std::list<std::shared_ptr<connection>> connections_;
  bool closed_ = false;
};

}  // namespace comodbus::detail
