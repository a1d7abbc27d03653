#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <memory>
#include <system_error>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/transport/detail/address_wait.hpp>
#include <comodbus/transport/detail/alarm.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/asio/sockets.hpp>
#include <comodbus/transport/detail/callback.hpp>
#include <comodbus/transport/detail/remote_host.hpp>
#include <comodbus/transport/detail/sockets.hpp>

namespace comodbus::detail {

/// Makes one connection to whichever address of a host answers first. Each address is dialled when
/// the one before it has failed or has been silent for a moment, and the earlier ones keep ringing.
/// It is used once.
class tcp_dialler final : public std::enable_shared_from_this<tcp_dialler>, address_wait::owner {
 public:
  class owner {
   public:
    /// Gets a socket or an error. If every address fails, the error is the first one's.
    virtual void on_dialled(std::unique_ptr<tcp_socket> connected, std::error_code error) = 0;

   protected:
    ~owner() = default;
  };

  COMODBUS_NOINLINE tcp_dialler(const asio::any_io_executor& executor,
                                std::shared_ptr<remote_host> host)
      : executor_{executor}, host_{std::move(host)}, lookup_{executor}, head_start_{executor} {}
  tcp_dialler(const tcp_dialler&) = delete;
  tcp_dialler& operator=(const tcp_dialler&) = delete;
  COMODBUS_NOINLINE ~tcp_dialler() = default;

  /// Calls `to` once, later, unless it is cancelled. Every address is dialled within
  /// `time_allowed`, but giving up after that is left to the caller.
  COMODBUS_NOINLINE void start(duration time_allowed, owner& to) {
    owner_ = &to;
    deadline_ = after(head_start_.now(), time_allowed);
    lookup_.start(*host_, *this, shared_from_this());
  }

  COMODBUS_NOINLINE void cancel() noexcept {
    owner_ = nullptr;
    lookup_.cancel();
    head_start_.cancel();
    for (auto& socket : sockets_) socket.reset();
  }

  /// The address that answered, once one has.
  const asio::ip::address& address() const noexcept { return addresses()[answered_]; }

  /// Tells that the connection, if there was one, turned out to be of no use.
  void avoid_address() noexcept {
    if (answered_ < addresses().size()) host_->move_on_from(addresses(), answered_);
  }

  /// The latest address has had its head start.
  void on_alarm() { dial_next(); }

 private:
  /// Long enough for a device on a local network to answer before a second address is dialled,
  /// which matters if it takes only one connection.
  static constexpr std::chrono::milliseconds longest_head_start{250};

  const address_list& addresses() const noexcept { return lookup_.addresses(); }
  socket_address remote(std::size_t index) const { return {addresses()[index], host_->port()}; }

  COMODBUS_NOINLINE void on_addresses(std::error_code error) override {
    if (error) return finish(nullptr, error);
    dial_next();
  }

  COMODBUS_NOINLINE void dial_next() {
    head_start_.cancel();
    const std::size_t index = dialled_++;
    // Should the caller give up before the rest are dialled, its next attempt begins with them.
    host_->move_on_from(addresses(), index);
    sockets_[index] = std::make_unique<tcp_socket>(executor_);
    if (const auto error = dial(*sockets_[index], remote(index), when_dialled(index))) {
      return failed(index, error);
    }
    if (dialled_ == addresses().size()) return;
    const auto addresses_left = static_cast<duration::rep>(addresses().size() - index);
    const time_point now = head_start_.now();
    const duration share = (deadline_ - now) / addresses_left;
    head_start_.ring_by(now + std::min<duration>(share, longest_head_start), *this);
  }

  callback when_dialled(std::size_t index) {
    return callback::to<&tcp_dialler::on_dial_ended>(*this, shared_from_this(), index);
  }

  COMODBUS_NOINLINE void on_dial_ended(const io_event& ended) {
    if (owner_ == nullptr) return;
    const std::size_t index = ended.tag;
    tcp_socket& socket = *sockets_[index];
    auto error = dial_outcome(socket, ended.error);
    if (error == std::errc::operation_in_progress) {
      // With nothing to write, this only waits again.
      return socket.write_later({}, when_dialled(index));
    }
    if (!error) error = check_not_self_connected(socket, remote(index));
    if (error) return failed(index, error);
    answered_ = index;
    host_->stay_with(addresses(), index);
    finish(std::move(sockets_[index]), {});
  }

  COMODBUS_NOINLINE void failed(std::size_t index, std::error_code error) {
    if (index == 0) first_error_ = error;
    sockets_[index].reset();
    if (++failures_ == addresses().size()) return finish(nullptr, first_error_);
    if (dialled_ < addresses().size()) dial_next();
  }

  COMODBUS_NOINLINE void finish(std::unique_ptr<tcp_socket> connected, std::error_code error) {
    owner& waiting = *owner_;
    cancel();
    waiting.on_dialled(std::move(connected), error);
  }

  asio::any_io_executor executor_;
  std::shared_ptr<remote_host> host_;
  address_wait lookup_;
  alarm<tcp_dialler> head_start_;
  /// Null once it was called or this was cancelled.
  owner* owner_ = nullptr;
  time_point deadline_ = never;
  /// One for each address that is ringing.
  std::array<std::unique_ptr<tcp_socket>, most_addresses> sockets_;
  std::size_t dialled_ = 0;
  std::size_t failures_ = 0;
  std::error_code first_error_;
  std::size_t answered_ = most_addresses;
};

}  // namespace comodbus::detail
