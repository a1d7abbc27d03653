#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/errc.hpp>
#include <comodbus/core/static_vector.hpp>

namespace comodbus {

/// The public function codes. Any other value of 1 to 127 is a vendor's.
enum class function_code : std::uint8_t {
  read_coils = 1,
  read_discrete_inputs = 2,
  read_holding_registers = 3,
  read_input_registers = 4,
  write_coil = 5,
  write_register = 6,
  read_exception_status = 7,
  diagnostics = 8,
  get_event_counter = 11,
  get_event_log = 12,
  write_coils = 15,
  write_registers = 16,
  report_server_id = 17,
  read_file_records = 20,
  write_file_records = 21,
  mask_write_register = 22,
  read_write_registers = 23,
  read_fifo_queue = 24,
  encapsulated_interface = 43,
};

/// The four address spaces of a device.
enum class table : std::uint8_t { coil, discrete, holding, input };

constexpr bool holds_bits(table kind) noexcept {
  return kind == table::coil || kind == table::discrete;
}

constexpr std::string_view to_string(table kind) noexcept {
  constexpr std::string_view names[] = {"coil", "discrete", "holding", "input"};
  return names[static_cast<std::size_t>(kind)];
}

/// What the specification allows in one request.
namespace limits {
inline constexpr std::size_t pdu_size = 253;
inline constexpr std::size_t addresses = 0x10000;
inline constexpr std::size_t read_bits = 2000;
inline constexpr std::size_t read_registers = 125;
inline constexpr std::size_t write_coils = 1968;
inline constexpr std::size_t write_registers = 123;
inline constexpr std::size_t write_registers_while_reading = 121;
inline constexpr std::size_t fifo_values = 31;
inline constexpr std::size_t file_records = 10000;
inline constexpr std::size_t logged_events = 64;
}  // namespace limits

/// Consecutive wire addresses in one table.
struct address_range {
  comodbus::table table = table::holding;
  std::uint16_t address = 0;
  std::uint16_t count = 0;

  /// One past the last address.
  constexpr std::size_t end() const noexcept { return std::size_t{address} + count; }

  friend constexpr bool operator==(const address_range&, const address_range&) = default;
};

/// A function code and its data: a request or a reply without its framing.
using pdu = static_vector<std::uint8_t, limits::pdu_size>;

namespace detail {

inline constexpr std::uint8_t exception_flag = 0x80;

constexpr function_code read_function(table kind) noexcept {
  return static_cast<function_code>(static_cast<std::uint8_t>(kind) + 1);
}

constexpr std::size_t bytes_for_bits(std::size_t bits) noexcept { return (bits + 7) / 8; }

constexpr void put_byte(pdu& out, std::size_t value) {
  out.push_back(static_cast<std::uint8_t>(value));
}

constexpr void put_word(pdu& out, std::size_t value) {
  store_word(out.extend(2), 0, static_cast<std::uint16_t>(value));
}

/// Starts `out` afresh with a function code and 16-bit fields.
template <class... Words>
constexpr void start_pdu(pdu& out, function_code function, Words... words) {
  out.clear();
  out.push_back(static_cast<std::uint8_t>(function));
  (put_word(out, words), ...);
}

constexpr errc check_range(std::size_t address, std::size_t count, std::size_t limit) noexcept {
  if (count == 0 || count > limit) return errc::invalid_quantity;
  return address > limits::addresses - count ? errc::invalid_address_range : errc::ok;
}

}  // namespace detail
}  // namespace comodbus
