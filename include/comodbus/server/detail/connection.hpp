#pragma once

#include <algorithm>
#include <asio/bind_cancellation_slot.hpp>
#include <asio/cancellation_signal.hpp>
#include <asio/co_spawn.hpp>
#include <cstddef>
#include <exception>
#include <functional>
#include <list>
#include <memory>
#include <system_error>
#include <utility>
#include <vector>

#include <comodbus/protocol/frame_reader.hpp>
#include <comodbus/protocol/respond.hpp>
#include <comodbus/server/detail/recent_writes.hpp>
#include <comodbus/server/detail/router.hpp>
#include <comodbus/server/server_options.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/detail/alarm.hpp>
#include <comodbus/transport/trace.hpp>

namespace comodbus::detail {

/// What a server's connections share.
struct server_state {
  asio::any_io_executor executor;
  server_options options;
  detail::router router{};
  authoriser authorise{};
  trace_hook trace{};
  server_counters counters{};
  /// Replies to pipelined requests, gathered for one write. Empty between events.
  static_vector<std::uint8_t, 8192> batch{};
};

/// Answers one channel's requests, in order. It reads no more while a reply is outstanding or
/// unread, which bounds its memory and leaves nothing unanswered at a half-close.
class connection final : public std::enable_shared_from_this<connection>, channel::observer {
 public:
  connection(std::shared_ptr<server_state> server, std::shared_ptr<channel> link,
             const link_profile& profile)
      : server_{std::move(server)},
        channel_{std::move(link)},
        reader_{profile},
        alarm_{server_->executor} {}

  connection(const connection&) = delete;
  connection& operator=(const connection&) = delete;
  ~connection() { channel_->close(); }

  /// `on_end` is called once, when the connection closes for whatever reason.
  void start(std::function<void()> on_end) {
    on_end_ = std::move(on_end);
    last_request_ = stalled_since_ = alarm_.now();
    channel_->open(*this);
    alarm_.ring_by(expiry(), *this);
  }

  void close() {
    if (std::exchange(closed_, true)) return;
    const auto keep = shared_from_this();
    channel_->close(channel_->congested() ? channel::closing::discarding
                                          : channel::closing::gracefully);
    alarm_.cancel();
    for (auto& job : jobs_) job.emit(asio::cancellation_type::terminal);
    std::exchange(on_end_, nullptr)();
  }

  bool is_serial() const noexcept { return reader_.profile().medium == medium::serial; }
  bool was_opened() const noexcept { return opened_; }
  time_point last_request() const noexcept { return last_request_; }

  void on_alarm() {
    if (alarm_.now() >= expiry()) return close();
    resume(alarm_.now());
  }

 private:
  void on_open() override {
    opened_ = true;
    stalled_since_ = never;
    resume(alarm_.now());
  }

  void on_received(bytes_view bytes) override {
    input_ = bytes;
    resume(alarm_.now());
  }

  void on_drained() override { resume(alarm_.now()); }
  void on_failed(std::error_code /*cause*/, channel::failure /*kind*/) override { close(); }

  bool has_ids() const noexcept { return reader_.profile().framing == framing::mbap; }
  bool is_datagram() const noexcept { return reader_.profile().medium == medium::datagram; }
  bool can_take_request() const noexcept {
    return opened_ && !closed_ && jobs_.empty() && reply_at_ == never && !channel_->congested();
  }

  time_point expiry() const noexcept {
    const auto& options = server_->options;
    if (is_serial() || !jobs_.empty()) return never;
    const auto idle = options.idle_timeout ? after(last_request_, *options.idle_timeout) : never;
    return std::min(idle, after(stalled_since_, options.partial_frame_timeout));
  }

  void resume(time_point now) {
    const auto keep = shared_from_this();
    if (now >= reply_at_) send_reply(now);
    if (!has_ids()) {
      reader_.expect(rtu_expectation::requests_for(server_->router.units(),
                                                   server_->options.vendor_functions));
    }
    bool drained = false;
    while (!drained && can_take_request()) {
      const auto piece = reader_.next(input_, now);
      drained = !piece;
      if (piece) take(*piece, now);
    }
    send_batch();
    if (closed_) return;
    const bool reading = drained && can_take_request();
    if (reading) channel_->receive();
    if (reading && has_ids() && reader_.mid_frame()) stalled_since_ = std::min(stalled_since_, now);
    alarm_.ring_by(std::min({expiry(), reply_at_, reading ? reader_.deadline() : never}), *this);
  }

  void take(const frame& piece, time_point now) {
    report(direction::received, piece, now);
    server_->counters.count(piece);
    stalled_since_ = never;
    if (piece.status == frame_status::bad_checksum) server_->router.count(diagnostic::bus_errors);
    if (piece.status == frame_status::bad_header && !is_datagram()) return hang_up();
    if (piece.status != frame_status::valid || piece.pdu.empty()) return;
    server_->router.count(diagnostic::bus_messages);
    const auto asked = decode_request(piece, reader_.profile().framing);
    const auto to = server_->router.find(piece.unit);
    // Without ids the line may be shared: other units' frames, and all replies, are not ours.
    if (!has_ids() && ((!to && !asked.broadcast) || piece.pdu[0] >= exception_flag)) return;

    last_request_ = now;
    ++server_->counters.requests;
    current_.id = piece.id;
    current_.unit = piece.unit;
    is_datagram_write_ = is_datagram() && changes_state(piece.pdu);
    if (is_datagram_write_) {
      current_.request.assign(piece.pdu);
      if (const pdu* earlier = recent_.reply_to(current_, now)) {
        current_.reply = *earlier;
        return send_reply(now);
      }
    } else {
      recent_.note_read(piece.id);
    }
    asked.broadcast ? broadcast(asked) : dispatch(asked, to, now);
  }

  bool permits(const request& asked) const noexcept {
    if (server_->options.read_only && changes_state(asked.bytes)) return false;
    try {
      return !server_->authorise || server_->authorise(channel_->peer(), asked);
    } catch (...) {
      return false;
    }
  }

  void dispatch(const request& asked, const router::route_ptr& to, time_point now) {
    errc fault = permits(asked) ? errc::ok : errc::illegal_function;
    if (fault == errc::ok && !to) fault = errc::gateway_path_unavailable;
    if (fault == errc::ok && to->plain)
      return finish(respond(*to->plain, asked, current_.reply), now);
    if (fault == errc::ok) fault = asked.fault;
    if (fault == errc::ok) return spawn(asked, to);
    settle_reply(asked, fault, current_.reply);
    finish(fault, now);
  }

  void broadcast(const request& asked) {
    if (!permits(asked)) return;
    // A copy, since a handler may add routes.
    for (const auto& to : std::vector{server_->router.routes()}) {
      if (to->plain) {
        respond(*to->plain, asked, current_.reply);
      } else if (asked.fault == errc::ok && can_broadcast(asked.bytes)) {
        spawn(asked, to);
      }
    }
  }

  static asio::awaitable<result<pdu>> run(router::route_ptr to, request asked) {
    co_return co_await to->coroutine(asked);
  }

  void spawn(const request& original, const router::route_ptr& to) {
    current_.request.assign(original.bytes);
    auto asked = decode_request(current_.request, original.unit);
    asked.broadcast = original.broadcast;
    const auto job = jobs_.emplace(jobs_.end());
    auto done = [self = shared_from_this(), job, asked](const std::exception_ptr& thrown,
                                                        const result<pdu>& reply) {
      self->jobs_.erase(job);
      self->job_done(asked, thrown ? result<pdu>{errc::server_device_failure} : reply);
    };
    asio::co_spawn(server_->executor, run(to, asked),
                   asio::bind_cancellation_slot(job->slot(), std::move(done)));
  }

  void job_done(const request& asked, const result<pdu>& reply) {
    if (closed_) return;
    errc fault = reply ? errc::ok : errc::server_device_failure;
    if (reply.error().category() == error_category())
      fault = static_cast<errc>(reply.error().value());
    if (reply) current_.reply = *reply;
    settle_reply(asked, fault, current_.reply);
    last_request_ = alarm_.now();
    if (!asked.broadcast) finish(fault, last_request_);
    resume(last_request_);
  }

  void finish(errc fault, time_point now) {
    if (fault == errc::hang_up && !is_serial()) return hang_up();
    if (current_.reply.empty()) return;
    if (fault != errc::ok) ++server_->counters.exceptions;
    if (is_datagram_write_) recent_.remember(current_, now);
    const auto earliest = is_serial() ? after(reader_.quiet_at(), server_->options.gap) : now;
    earliest > now ? void(reply_at_ = earliest) : send_reply(now);
  }

  void send_reply(time_point now) {
    reply_at_ = never;
    auto& batch = server_->batch;
    const auto wire =
        append_frame(batch, reader_.profile().framing, current_.unit, current_.reply, current_.id);
    if (is_serial()) reader_.sent(wire, now);
    report(direction::sent, {frame_status::valid, wire, current_.id, current_.unit, current_.reply},
           now);
    if (reader_.profile().medium != medium::stream || batch.room() < limits::ascii_frame)
      send_batch();
  }

  void send_batch() {
    auto& batch = server_->batch;
    const bool failed = !batch.empty() && !closed_ && channel_->send(batch);
    batch.clear();
    if (failed) close();
  }

  void hang_up() {
    send_batch();
    close();
  }

  void report(direction way, const frame& piece, time_point now) const {
    if (server_->trace) server_->trace({now, way, piece});
  }

  std::shared_ptr<server_state> server_;
  std::shared_ptr<channel> channel_;
  frame_reader reader_;
  alarm<connection> alarm_;
  std::function<void()> on_end_;
  /// Received and not yet framed; it points into the channel.
  bytes_view input_;
  exchange current_;
  recent_writes recent_;
  /// The coroutine handlers at work on `current_`: one, or for a broadcast one for each route.
  std::list<asio::cancellation_signal> jobs_;
  time_point reply_at_ = never;
  time_point last_request_;
  time_point stalled_since_ = never;
  bool is_datagram_write_ = false;
  bool opened_ = false;
  bool closed_ = false;
};

}  // namespace comodbus::detail
