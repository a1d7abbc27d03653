#pragma once

#include <asio/awaitable.hpp>
#include <asio/io_context.hpp>
#include <utility>

#include <comodbus/client/client.hpp>
#include <comodbus/transport/detail/run_to_end.hpp>

namespace comodbus {
namespace detail {

/// A base, so that the context is made before the client and destroyed after it.
struct own_context {
  asio::io_context context_{1};
};

}  // namespace detail

/// A client with a context of its own, for code that has nothing else to do while it waits. One
/// thread at a time may use it, and its units and drivers must not outlive it.
class blocking_client : detail::own_context, public client {
 public:
  explicit blocking_client(const endpoint& where, const client_options& options = {})
      : client{context_, where, options} {}

  /// Runs a call or any coroutine to its end, and gives its value or throws what it threw.
  template <class T>
  T run(asio::awaitable<T> work) {
    return detail::run_to_end(context_, std::move(work), [this](const auto& ended) {
      while (!ended()) {
        context_.restart();
        context_.run_one();
      }
    });
  }
};

}  // namespace comodbus
