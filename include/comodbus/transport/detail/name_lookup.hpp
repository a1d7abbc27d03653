#pragma once

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstddef>
#include <cstring>
#include <memory>
#include <new>
#include <string>
#include <system_error>
#include <thread>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/static_vector.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/asio/sockets.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/system_errors.hpp>

#if !defined(_WIN32)
#include <netdb.h>
#include <pthread.h>
#include <signal.h>
#endif

namespace comodbus::detail {

/// A client may dial this many addresses of one host at once, each with a socket of its own.
inline constexpr std::size_t most_addresses = 32;

using address_list = static_vector<asio::ip::address, most_addresses>;

/// An error, or at least one address. None comes twice.
struct lookup_answer {
  std::error_code error{};
  address_list addresses{};
};

/// If `name` is an IP address, this adds it to `found` and gives true.
COMODBUS_NOINLINE inline bool read_literal_address(const std::string& name, lookup_answer& found) {
  asio_error is_a_name;
  const auto literal = asio::ip::make_address(name.c_str(), is_a_name);
  if (!is_a_name) found.addresses.push_back(literal);
  return !is_a_name;
}

/// The error that Asio's resolver would give for this result of `getaddrinfo`.
COMODBUS_NOINLINE inline std::error_code lookup_error(int returned) noexcept {
#if defined(EAI_SYSTEM)
  if (returned == EAI_SYSTEM && errno != 0) return last_system_error();
#endif
  if (returned == EAI_MEMORY) return std::make_error_code(std::errc::not_enough_memory);
  auto cause = asio::error::host_not_found;
  if (returned == EAI_AGAIN) cause = asio::error::host_not_found_try_again;
  if (returned == EAI_FAIL) cause = asio::error::no_recovery;
  return standard_error(cause);
}

/// Asks the system for the addresses of `name`, and blocks until it answers. IPv4 comes first,
/// because devices seldom speak IPv6.
COMODBUS_NOINLINE inline lookup_answer look_up(const std::string& name) {
  lookup_answer found;
  if (read_literal_address(name, found)) return found;
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* first = nullptr;
  // `lookup_error` must not take an older error for this call's.
  errno = 0;
  // No name means this machine.
  const int returned = ::getaddrinfo(name.empty() ? nullptr : name.c_str(), "0", &hints, &first);
  if (returned != 0) return {.error = lookup_error(returned)};
  const auto free_list = [](addrinfo* list) { ::freeaddrinfo(list); };
  const std::unique_ptr<addrinfo, decltype(free_list)> owner{first, free_list};

  address_list& addresses = found.addresses;
  for (const int family : {AF_INET, AF_INET6}) {
    for (const addrinfo* entry = first; entry != nullptr; entry = entry->ai_next) {
      if (entry->ai_family != family || addresses.room() == 0) continue;
      socket_address place;
      std::memcpy(place.data(), entry->ai_addr,
                  std::min<std::size_t>(entry->ai_addrlen, place.capacity()));
      const auto address = place.address();
      if (std::count(addresses.begin(), addresses.end(), address) == 0) {
        addresses.push_back(address);
      }
    }
  }
  if (addresses.empty()) found.error = standard_error(asio::error::no_data);
  return found;
}

/// Runs `look_up` on a thread of its own, which nobody joins and which touches nothing but this
/// object. Asio's own asynchronous resolver has one thread for a whole context and cannot be
/// interrupted, so one slow name would hold up every other, as well as `run` and the context's
/// destructor.
class background_lookup {
 public:
  /// Throws `std::system_error` if no thread can be started.
  COMODBUS_NOINLINE static std::shared_ptr<const background_lookup> start(const std::string& name) {
    const auto lookup = share_new<background_lookup>();
    lookup->name_ = name;
    std::thread{[lookup] { lookup->run(); }}.detach();
    return lookup;
  }

  bool has_ended() const noexcept { return ended_; }

  /// These two are for when it has ended. The age goes by real time, even under a virtual clock.
  const lookup_answer& answer() const noexcept { return answer_; }
  duration age() const noexcept { return std::chrono::steady_clock::now() - ended_at_; }

 private:
  COMODBUS_NOINLINE void run() noexcept {
#if !defined(_WIN32)
    // Signals are meant for the program's own threads.
    sigset_t all;
    sigfillset(&all);
    ::pthread_sigmask(SIG_BLOCK, &all, nullptr);
#endif
    try {
      answer_ = look_up(name_);
    } catch (const std::bad_alloc&) {
      answer_.error = std::make_error_code(std::errc::not_enough_memory);
    }
    ended_at_ = std::chrono::steady_clock::now();
    ended_ = true;
  }

  std::string name_;
  lookup_answer answer_;
  time_point ended_at_;
  std::atomic<bool> ended_ = false;
};

}  // namespace comodbus::detail
