#pragma once

#include <cstddef>
#include <cstdint>

#include <comodbus/core/bytes.hpp>
#include <comodbus/protocol/pdu.hpp>

namespace comodbus {

/// How to tell a PDU's length from its first bytes, which RTU needs to find a frame's end.
/// The default is "unknown": the frame then ends when the line falls silent.
class pdu_shape {
 public:
  constexpr pdu_shape() = default;

  /// Always `size` bytes, the function code included.
  static constexpr pdu_shape fixed(std::size_t size) noexcept { return {size, false}; }

  /// The byte at `offset` (the function code is at 0) counts the bytes that follow it.
  static constexpr pdu_shape counted(std::size_t offset) noexcept { return {offset + 1, true}; }

  constexpr bool known() const noexcept { return head_ != 0; }

  /// The whole length, or a lower bound beyond `start.size()` while `start` is too short to tell.
  constexpr std::size_t length(bytes_view start) const noexcept {
    return counted_ && start.size() >= head_ ? head_ + start[head_ - 1] : head_;
  }

 private:
  constexpr pdu_shape(std::size_t head, bool counted) noexcept : head_{head}, counted_{counted} {}

  std::size_t head_ = 0;
  bool counted_ = false;
};

/// The length rule of a function that the specification does not define.
struct vendor_function {
  function_code function{};
  pdu_shape request{};
  pdu_shape reply{};
};

namespace detail {

inline constexpr std::uint8_t device_identification_interface = 14;

/// Sub-function 0 echoes data of any length.
constexpr pdu_shape diagnostics_shape(bytes_view start) noexcept {
  return start.size() >= 3 && load_word(start, 1) == 0 ? pdu_shape{} : pdu_shape::fixed(5);
}

constexpr bool may_be_identification(bytes_view start) noexcept {
  return start.size() < 2 || start[1] == device_identification_interface;
}

constexpr pdu_shape identification_reply_shape(bytes_view start) noexcept {
  std::size_t length = 7;
  for (std::size_t left = start.size() >= length ? start[6] : 0; left > 0; --left) {
    if (start.size() < length + 2) return pdu_shape::fixed(length + 2);
    length += 2U + start[length + 1];
  }
  return pdu_shape::fixed(length);
}

/// `start` holds at least the function code.
constexpr pdu_shape request_shape(bytes_view start) noexcept {
  using enum function_code;
  switch (function_code{start[0]}) {
    case read_coils:
    case read_discrete_inputs:
    case read_holding_registers:
    case read_input_registers:
    case write_coil:
    case write_register: return pdu_shape::fixed(5);
    case read_exception_status:
    case get_event_counter:
    case get_event_log:
    case report_server_id: return pdu_shape::fixed(1);
    case diagnostics: return diagnostics_shape(start);
    case write_coils:
    case write_registers: return pdu_shape::counted(5);
    case read_file_records:
    case write_file_records: return pdu_shape::counted(1);
    case mask_write_register: return pdu_shape::fixed(7);
    case read_write_registers: return pdu_shape::counted(9);
    case read_fifo_queue: return pdu_shape::fixed(3);
    case encapsulated_interface:
      return may_be_identification(start) ? pdu_shape::fixed(4) : pdu_shape{};
  }
  return {};
}

/// `start` holds at least the function code.
constexpr pdu_shape reply_shape(bytes_view start) noexcept {
  using enum function_code;
  switch (function_code{start[0]}) {
    case read_coils:
    case read_discrete_inputs:
    case read_holding_registers:
    case read_input_registers:
    case get_event_log:
    case report_server_id:
    case read_file_records:
    case write_file_records:
    case read_write_registers: return pdu_shape::counted(1);
    case write_coil:
    case write_register:
    case get_event_counter:
    case write_coils:
    case write_registers: return pdu_shape::fixed(5);
    case read_exception_status: return pdu_shape::fixed(2);
    case diagnostics: return diagnostics_shape(start);
    case mask_write_register: return pdu_shape::fixed(7);
    case read_fifo_queue: return pdu_shape::counted(2);
    case encapsulated_interface:
      return may_be_identification(start) ? identification_reply_shape(start) : pdu_shape{};
  }
  return (start[0] & exception_flag) != 0 ? pdu_shape::fixed(2) : pdu_shape{};
}

}  // namespace detail
}  // namespace comodbus
