#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <list>
#include <memory>
#include <utility>

#include <comodbus/protocol/detail/backoff.hpp>
#include <comodbus/protocol/detail/client/port_rotation.hpp>
#include <comodbus/server/detail/allow_list.hpp>
#include <comodbus/server/detail/connection.hpp>
#include <comodbus/server/detail/descriptor_limit.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/shutdown_service.hpp>
#include <comodbus/transport/timer.hpp>
#include <comodbus/transport/url_keys.hpp>

namespace comodbus::detail {

/// Accepts channels from any number of listeners, and keeps their number within the cap.
class server_core final : public std::enable_shared_from_this<server_core>,
                          shutdown_service::watcher {
 public:
  server_core(const asio::any_io_executor& executor, server_options options)
      : state{share_new<server_state>(server_state{executor, std::move(options)})},
        allowed_{state->options.allow} {
    // Asio shuts the newest service down first. Making a timer starts the service that holds the
    // handlers' operations, so that we hear of the end before those are destroyed.
    const timer starts_the_reactor{executor};
    shutdown_ = &service_of<shutdown_service>(executor);
    shutdown_->add(*this);
  }

  server_core(const server_core&) = delete;
  server_core& operator=(const server_core&) = delete;
  ~server_core() {
    if (shutdown_ != nullptr) shutdown_->remove(*this);
  }

  const std::shared_ptr<server_state> state;

  bool closed() const noexcept { return closed_; }

  /// `keys` replace the server's options for this listener's connections.
  void listen(std::shared_ptr<listener> source, const url_keys& keys = {}) {
    if (closed_) return source->close();
    const auto& options = state->options;
    const session_options for_sessions{
        .idle_timeout = keys.idle_timeout() ? keys.idle_timeout() : options.idle_timeout,
        .partial_frame_timeout = options.partial_frame_timeout,
        .gap = keys.gap().value_or(options.gap),
        .read_only = options.read_only,
        .vendor_functions = options.vendor_functions};
    accept(listeners_.emplace_back(state->executor, std::move(source), for_sessions));
  }

  void close() {
    // A hook may destroy the server while this runs.
    const auto keep = shared_from_this();
    closed_ = true;
    for (auto& each : listeners_) {
      each.source->close();
      each.pause.cancel();
    }
    while (!connections_.empty()) connections_.front().link->close(close_reason::server_closed);
  }

 private:
  struct listener_entry {
    listener_entry(const asio::any_io_executor& executor, std::shared_ptr<listener> from,
                   const session_options& for_sessions)
        : source{std::move(from)}, options{for_sessions}, pause{executor} {}

    std::shared_ptr<listener> source;
    session_options options;
    timer pause;
    backoff pauses{std::chrono::milliseconds{50}, std::chrono::seconds{2}};
    /// The last failure to accept was met by closing a connection.
    bool has_evicted = false;
  };

  struct connection_entry {
    std::shared_ptr<connection> link;
    /// Unlike a UDP sender or a simulated link, it holds a descriptor of its own.
    bool has_socket;
    bool is_udp_sender;
  };

  enum class among : std::uint8_t { all, sockets };

  /// Lets go of all that refers to the context, so that the server may be destroyed after it.
  void on_shutdown() override {
    const auto keep = shared_from_this();
    shutdown_ = nullptr;
    state->context_ending = true;
    state->hooks_disabled = true;
    close();
    listeners_.clear();
    // Handlers and hooks may hold clients of this context, or the server itself.
    const auto routes = std::exchange(state->router, {});
    state->authorise = nullptr;
    state->trace = nullptr;
    state->on_connection = nullptr;
  }

  void accept(listener_entry& from) {
    from.source->accept([weak = weak_from_this(), &from](result<std::shared_ptr<channel>> link) {
      const auto self = weak.lock();
      if (!self || self->closed_) return;
      if (!link) return self->on_accept_failed(from, link.error());
      from.has_evicted = false;
      self->admit(from, *std::move(link));
    });
  }

  /// If one eviction has not helped, something else takes the descriptors. There is a pause before
  /// the next, so that one waiting client does not close every connection at once.
  void on_accept_failed(listener_entry& from, std::error_code error) {
    from.has_evicted = is_out_of_descriptors(error) && !from.has_evicted && evict(among::sockets);
    if (closed_) return;
    if (from.has_evicted) return accept(from);
    accept_later(from);
  }

  /// Out of descriptors, or the port is unplugged. Both pass, and trying at once would spin.
  void accept_later(listener_entry& from) {
    ++state->counters.accept_errors;
    from.pause.wait_until(from.pauses.retry_at(from.pause.now()),
                          [weak = weak_from_this(), &from](result<void> /*woken*/) {
                            const auto self = weak.lock();
                            if (self && !self->closed_) self->accept(from);
                          });
  }

  void admit(listener_entry& from, std::shared_ptr<channel> link) {
    const auto profile = from.source->profile();
    const auto& address = link->peer().address;
    const bool has_socket = profile.medium == medium::stream && address;
    const bool is_udp_sender = profile.medium == medium::datagram && address;
    if (profile.medium != medium::serial) {
      from.pauses.reset();
      accept(from);
      if (address && !allowed_.allows(*address)) return refuse(*link, close_reason::not_allowed);
      if (is_udp_sender) keep_to_share(*address);
      if (!make_room(has_socket)) return refuse(*link, close_reason::server_full);
      if (closed_) return refuse(*link, close_reason::server_closed);
    }
    ++state->counters.accepted_connections;
    auto made = share_new<connection>(state, std::move(link), profile, from.options, ++last_id_);
    const auto place = connections_.insert(connections_.end(), {made, has_socket, is_udp_sender});
    if (has_socket) ++sockets_;
    state->counters.connections = connections_.size();
    made->start([this, place, &from] { remove(place, from); });
  }

  void refuse(channel& link, close_reason why) {
    ++state->counters.refused_connections;
    link.close();
    state->report(connection_event{now(state->executor), connection_change::refused, ++last_id_,
                                   link.peer(), why});
  }

  void remove(std::list<connection_entry>::iterator place, listener_entry& from) {
    const connection_entry ended = std::move(*place);
    connections_.erase(place);
    if (ended.has_socket) --sockets_;
    state->counters.connections = connections_.size();
    // A serial port is accepted again only once it has closed.
    if (!ended.link->is_serial() || closed_) return;
    if (ended.link->was_opened()) from.pauses.reset();
    accept_later(from);
  }

  bool make_room(bool for_socket) {
    if (for_socket && sockets_ >= most_server_sockets()) return evict(among::sockets);
    return connections_.size() < state->options.max_connections || evict(among::all);
  }

  /// Closes the longest idle connection, if the options allow it and there is one.
  bool evict(among candidates) {
    if (state->options.when_full == when_full::refuse) return false;
    return close_longest_idle([&](const connection_entry& each) {
      return !each.link->is_serial() && (candidates == among::all || each.has_socket);
    });
  }

  /// How many UDP senders of one address are kept: a quarter of the table, but no fewer than the
  /// ports that our own client uses in turn.
  std::size_t share_of_one_address() const noexcept {
    constexpr std::size_t shares = 4;
    return (std::max)(state->options.max_connections / shares, port_rotation::places);
  }

  /// UDP has no close, so a client that changes its port leaves a connection behind for each
  /// request. Once `address` has its share, its new sender takes the place of an old one. That
  /// loses no request, so it is done whatever `when_full` says.
  void keep_to_share(const asio::ip::address& address) {
    if (connections_.size() < share_of_one_address()) return;
    const auto is_its_sender = [&](const connection_entry& each) {
      return each.is_udp_sender && each.link->peer().address == address;
    };
    const auto senders = std::count_if(connections_.begin(), connections_.end(), is_its_sender);
    if (static_cast<std::size_t>(senders) < share_of_one_address()) return;
    const time_point time = now(state->executor);
    close_longest_idle([&](const connection_entry& each) {
      return is_its_sender(each) && each.link->is_at_rest(time);
    });
  }

  /// False if there is no candidate.
  template <class Predicate>
  bool close_longest_idle(const Predicate& is_candidate) {
    connection* longest_idle = nullptr;
    for (const connection_entry& each : connections_) {
      if (!is_candidate(each)) continue;
      if (longest_idle == nullptr || each.link->idle_since() < longest_idle->idle_since()) {
        longest_idle = each.link.get();
      }
    }
    if (longest_idle == nullptr) return false;
    longest_idle->close(close_reason::evicted);
    return true;
  }

  allow_list allowed_;
  /// Null once the context is being destroyed.
  shutdown_service* shutdown_ = nullptr;
  std::list<listener_entry> listeners_;
  std::list<connection_entry> connections_;
  std::size_t sockets_ = 0;
  std::uint64_t last_id_ = 0;
  bool closed_ = false;
};

}  // namespace comodbus::detail
