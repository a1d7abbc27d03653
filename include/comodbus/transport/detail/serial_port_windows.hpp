#pragma once

#if defined(_WIN32)

#include <asio/serial_port.hpp>
#include <system_error>

#include <comodbus/core/error_code.hpp>
#include <comodbus/transport/endpoint_types.hpp>

namespace comodbus::detail {

using serial_stream = asio::serial_port;

inline bool set_rts(serial_stream& port, bool high) noexcept {
  return ::EscapeCommFunction(port.native_handle(), high ? SETRTS : CLRRTS) != 0;
}

inline bool still_sending(serial_stream& port) noexcept {
  COMSTAT status{};
  DWORD errors = 0;
  return ::ClearCommError(port.native_handle(), &errors, &status) != 0 && status.cbOutQue > 0;
}

inline bool input_waits(serial_stream& port) noexcept {
  COMSTAT status{};
  DWORD errors = 0;
  return ::ClearCommError(port.native_handle(), &errors, &status) == 0 || status.cbInQue > 0;
}

inline void discard_output(serial_stream& port) noexcept {
  ::PurgeComm(port.native_handle(), PURGE_TXCLEAR);
}

/// Windows opens every port exclusively and raw.
inline std::error_code open_serial_port(serial_stream& port, const serial_endpoint& where) {
  using base = asio::serial_port_base;
  if (where.rs485.mode == rs485_mode::kernel) return errc::unsupported_line_setting;
  std::error_code error;
  port.open(where.device, error);
  if (error) return error.value() == ERROR_ACCESS_DENIED ? make_error_code(errc::port_busy) : error;
  const auto& line = where.line;
  const auto set = [&](const auto& option) {
    if (!error) port.set_option(option, error);
  };
  set(base::baud_rate{line.baud});
  set(base::character_size{line.data_bits});
  set(base::stop_bits{line.stop_bits == 2 ? base::stop_bits::two : base::stop_bits::one});
  set(base::parity{line.parity == parity::none   ? base::parity::none
                   : line.parity == parity::even ? base::parity::even
                                                 : base::parity::odd});
  set(base::flow_control{base::flow_control::none});
  if (error) return errc::unsupported_line_setting;
  ::PurgeComm(port.native_handle(), PURGE_RXCLEAR);
  return {};
}

}  // namespace comodbus::detail

#endif
