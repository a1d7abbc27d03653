#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/errc.hpp>
#include <comodbus/protocol/diagnostics.hpp>
#include <comodbus/protocol/file_records.hpp>
#include <comodbus/protocol/pdu.hpp>
#include <comodbus/protocol/pdu_shape.hpp>
#include <comodbus/protocol/request.hpp>

namespace comodbus {
namespace detail {

/// All that can be checked of a function that is not understood.
constexpr errc check_function(bytes_view request, bytes_view reply) noexcept {
  if (request.empty()) return errc::invalid_pdu;
  if (reply.empty() || reply.size() > limits::pdu_size) return errc::malformed_reply;
  if (reply[0] == request[0]) return errc::ok;
  if (reply[0] != (request[0] | exception_flag)) return errc::wrong_function;
  return reply.size() == 2 && reply[1] != 0 ? errc{reply[1]} : errc::malformed_reply;
}

constexpr errc check_echo(bytes_view expected, bytes_view reply) noexcept {
  const bool same = std::equal(expected.begin(), expected.end(), reply.begin(), reply.end());
  return same ? errc::ok : errc::wrong_acknowledgement;
}

constexpr errc check_counted(bytes_view reply, std::size_t expected) noexcept {
  if (reply.size() < 2 || reply[1] != reply.size() - 2) return errc::malformed_reply;
  return reply[1] == expected ? errc::ok : errc::wrong_size;
}

constexpr errc check_file_reply(bytes_view request, bytes_view reply) noexcept {
  auto rest = reply.subspan(2);
  const errc fault = for_each_file_group(request, [&](const file_group& group) {
    const std::size_t size = 2 + 2U * group.range.count;
    if (rest.size() < size || rest[0] != size - 1 || rest[1] != file_reference_type) {
      return errc::wrong_size;
    }
    rest = rest.subspan(size);
    return errc::ok;
  });
  return fault == errc::ok && rest.empty() ? errc::ok : errc::wrong_size;
}

constexpr errc check_diagnostics_reply(bytes_view request, bytes_view reply) noexcept {
  const diagnostic sub{load_word(request, 1)};
  if (sub == diagnostic::echo) return check_echo(request, reply);
  if (reply.size() != 5) return errc::malformed_reply;
  return check_echo(request.first(3), reply.first(3));
}

/// The longest reply that `request` can have.
constexpr std::size_t longest_reply(bytes_view request) noexcept {
  const auto asked = decode_request(request);
  if (asked.read.count == 0) return asked.write.count == 0 ? limits::pdu_size : 7;
  const std::size_t count = asked.read.count;
  return 2 + (holds_bits(asked.read.table) ? bytes_for_bits(count) : 2 * count);
}

/// Replies whose length the request does not settle.
constexpr errc check_open_reply(bytes_view request, bytes_view reply) noexcept {
  using enum function_code;
  const pdu_shape shape = reply_shape(reply);
  if (shape.known() && shape.length(reply) != reply.size()) return errc::malformed_reply;
  bool sound = true;
  switch (function_code{reply[0]}) {
    case read_file_records: return check_file_reply(request, reply);
    case get_event_log: sound = reply[1] >= 6 && reply[1] <= 6 + limits::logged_events; break;
    case read_fifo_queue:
      sound = reply.size() >= 5 && load_word(reply, 3) <= limits::fifo_values &&
              load_word(reply, 1) == 2 + 2 * load_word(reply, 3);
      break;
    case encapsulated_interface:
      sound = reply[1] == request[1] && (!shape.known() || reply[2] == request[2]);
      break;
    default: break;
  }
  return sound ? errc::ok : errc::malformed_reply;
}

COMODBUS_NOINLINE constexpr errc check_any_reply(bytes_view request, bytes_view reply) noexcept {
  using enum function_code;
  if (const errc fault = check_function(request, reply); fault != errc::ok) return fault;
  const pdu_shape shape = request_shape(request);
  if (shape.known() && shape.length(request) != request.size()) return errc::malformed_reply;
  switch (function_code{request[0]}) {
    case read_coils:
    case read_discrete_inputs: return check_counted(reply, bytes_for_bits(load_word(request, 3)));
    case read_holding_registers:
    case read_input_registers:
    case read_write_registers: return check_counted(reply, std::size_t{2} * load_word(request, 3));
    case write_coil:
    case write_register:
    case write_file_records:
    case mask_write_register: return check_echo(request, reply);
    case write_coils:
    case write_registers: return check_echo(request.first(5), reply);
    case diagnostics: return check_diagnostics_reply(request, reply);
    default: return check_open_reply(request, reply);
  }
}

}  // namespace detail

/// Checks that the PDU `reply` answers the PDU `request`. It returns `errc::ok`, the device's
/// exception code, or one of `errc::malformed_reply`, `errc::wrong_function`, `errc::wrong_size`
/// and `errc::wrong_acknowledgement`.
///
/// If the request itself has the wrong length for its function, every reply but an exception counts
/// as malformed. An empty request gives `errc::invalid_pdu`.
constexpr errc check_reply(bytes_view request, bytes_view reply) noexcept {
  // A good reply to a register read is most of all traffic, and this much is inlined.
  // The quantity is read byte by byte, as it was stored: a wider load would stall.
  const bool reads_registers =
      request.size() == 5 && (request[0] == 3 || request[0] == 4) && request[3] == 0;
  if (reads_registers && !reply.empty() && reply.size() <= limits::pdu_size &&
      reply[0] == request[0]) {
    return detail::check_counted(reply, std::size_t{2} * request[4]);
  }
  return detail::check_any_reply(request, reply);
}

}  // namespace comodbus
