#pragma once

#include <cstdint>

#include <comodbus/core/bytes.hpp>
#include <comodbus/protocol/pdu.hpp>

namespace comodbus {

/// The sub-functions of function 8.
enum class diagnostic : std::uint16_t {
  echo = 0,
  restart = 1,
  read_register = 2,
  change_ascii_delimiter = 3,
  listen_only = 4,
  clear_counters = 10,
  bus_messages = 11,
  bus_errors = 12,
  exceptions = 13,
  server_messages = 14,
  unanswered = 15,
  negative_acknowledgements = 16,
  busy_replies = 17,
  overruns = 18,
  clear_overruns = 20,
};

namespace detail {

constexpr bool is_counter(diagnostic sub) noexcept {
  return sub >= diagnostic::bus_messages && sub <= diagnostic::overruns;
}

constexpr bool is_diagnostic(bytes_view request, diagnostic sub) noexcept {
  return request.size() >= 3 && function_code{request[0]} == function_code::diagnostics &&
         diagnostic{load_word(request, 1)} == sub;
}

}  // namespace detail
}  // namespace comodbus
