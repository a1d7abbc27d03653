#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <system_error>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/detail/asio/sockets.hpp>
#include <comodbus/transport/detail/name_lookup.hpp>

namespace comodbus::detail {

/// What a connector knows of its host from one attempt to the next: the lookup that is under way,
/// the address to try first, and whether packets from it come twice. Copies of a connector share
/// it, so any thread may use it.
class remote_host {
 public:
  remote_host(std::string name, std::uint16_t port) : name_{std::move(name)}, port_{port} {}

  const std::string& name() const noexcept { return name_; }
  std::uint16_t port() const noexcept { return port_; }

  /// Sets `found` to the addresses in the order to try them. False while the lookup, which this
  /// starts, is under way. A lookup outlives an attempt that gives up on it and serves the next. So
  /// there is never more than one, and a host is reached even if its lookup outlasts
  /// `connect_timeout`.
  COMODBUS_NOINLINE bool poll_addresses(lookup_answer& found) {
    if (read_literal_address(name_, found)) return true;
    const std::lock_guard lock{mutex_};
    if (lookup_) {
      if (!lookup_->has_ended()) return false;
      const auto ended = std::move(lookup_);
      if (ended->age() < answer_lifetime) {
        put_in_order(ended->answer(), found);
        return true;
      }
    }
    try {
      lookup_ = background_lookup::start(name_);
    } catch (const std::system_error& no_thread) {
      found.error = no_thread.code();
      return true;
    }
    return false;
  }

  /// Makes the next attempt begin with `addresses[index]`, which has worked.
  COMODBUS_NOINLINE void stay_with(const address_list& addresses, std::size_t index) noexcept {
    const std::lock_guard lock{mutex_};
    first_to_try_ = addresses[index];
  }

  /// Makes the next attempt begin with the address after it.
  void move_on_from(const address_list& addresses, std::size_t index) noexcept {
    stay_with(addresses, (index + 1) % addresses.size());
  }

  void note_repeated_packet() noexcept { repeats_packets_ = true; }
  bool repeats_packets() const noexcept { return repeats_packets_; }

 private:
  /// An answer that nobody fetched for this long is dropped: the address may be another device's.
  static constexpr std::chrono::seconds answer_lifetime{30};

  /// Copies `answer`, beginning with `first_to_try_` if that is in it.
  void put_in_order(const lookup_answer& answer, lookup_answer& ordered) const {
    const address_list& addresses = answer.addresses;
    std::size_t first = 0;
    while (first < addresses.size() && addresses[first] != first_to_try_) ++first;
    ordered.error = answer.error;
    for (std::size_t i = 0; i < addresses.size(); ++i) {
      ordered.addresses.push_back(addresses[(first + i) % addresses.size()]);
    }
  }

  const std::string name_;
  const std::uint16_t port_;
  std::mutex mutex_;
  std::shared_ptr<const background_lookup> lookup_;
  std::optional<asio::ip::address> first_to_try_;
  std::atomic<bool> repeats_packets_ = false;
};

}  // namespace comodbus::detail
