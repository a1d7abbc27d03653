#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/serial_port_base.hpp>
#include <cerrno>
#include <chrono>
#include <cstdint>
#include <string_view>
#include <system_error>

#include <comodbus/core/error_code.hpp>
#include <comodbus/transport/endpoint_types.hpp>

#if defined(__linux__)
#include <linux/serial.h>
#endif

namespace comodbus::detail {

using serial_stream = asio::posix::stream_descriptor;

inline std::error_code last_system_error() noexcept { return {errno, std::system_category()}; }

inline bool is_pseudo_terminal(int port) noexcept {
  std::array<char, 64> name{};
  return ::ttyname_r(port, name.data(), name.size()) == 0 &&
         std::string_view{name.data()}.starts_with("/dev/pts/");
}

#if defined(__linux__) && defined(TCGETS2) && !defined(__mips__) && !defined(__sparc__) && \
    !defined(__alpha__)
/// The kernel's `termios2`, whose own header clashes with the C library's.
struct kernel_termios {
  std::uint32_t input, output, control, local;
  std::uint8_t discipline;
  std::array<std::uint8_t, 19> characters;
  std::uint32_t input_speed, output_speed;
};

/// Sets any rate, and reads it back: drivers swap a rate they lack for another without an error.
/// They also report their divisor's rounding, so 1% is allowed.
inline bool set_baud(int port, std::uint32_t baud, bool is_standard) noexcept {
  constexpr unsigned long get = _IOR('T', 0x2A, kernel_termios);
  constexpr unsigned long set = _IOW('T', 0x2B, kernel_termios);
  constexpr std::uint32_t other_rate = 0010000;
  constexpr std::uint32_t both_rates = 0010017U | 0010017U << 16;
  kernel_termios mode{};
  if (::ioctl(port, get, &mode) != 0) return is_standard;
  if (!is_standard) {
    mode.control = (mode.control & ~both_rates) | other_rate;
    mode.input_speed = mode.output_speed = baud;
    if (::ioctl(port, set, &mode) != 0 || ::ioctl(port, get, &mode) != 0) return false;
  }
  return mode.output_speed >= baud - baud / 100 && mode.output_speed <= baud + baud / 100;
}
#else
inline bool set_baud(int /*port*/, std::uint32_t /*baud*/, bool is_standard) noexcept {
  return is_standard;
}
#endif

/// Raw mode with the given character format. A pseudo-terminal has no format to set.
inline bool set_line(int port, const line_settings& line) noexcept {
  constexpr tcflag_t format = CSIZE | PARENB | PARODD | CSTOPB;
  termios mode{};
  if (::tcgetattr(port, &mode) != 0) return false;
  mode.c_iflag = mode.c_oflag = mode.c_lflag = 0;
  mode.c_cflag = CLOCAL | CREAD | CS8 | (mode.c_cflag & HUPCL);
  mode.c_cc[VMIN] = 1;
  mode.c_cc[VTIME] = 0;
  if (!is_pseudo_terminal(port)) {
    if (line.data_bits == 7) mode.c_cflag = (mode.c_cflag & ~tcflag_t{CSIZE}) | CS7;
    if (line.parity != parity::none) mode.c_cflag |= PARENB;
    if (line.parity != parity::none) mode.c_iflag |= INPCK;
    if (line.parity == parity::odd) mode.c_cflag |= PARODD;
    if (line.stop_bits == 2) mode.c_cflag |= CSTOPB;
  }
  std::error_code not_standard;
  ::cfsetspeed(&mode, B9600);
  asio::serial_port_base::baud_rate{line.baud}.store(mode, not_standard);
  termios taken{};
  return ::tcsetattr(port, TCSANOW, &mode) == 0 && ::tcgetattr(port, &taken) == 0 &&
         (taken.c_cflag & format) == (mode.c_cflag & format) &&
         ::cfgetospeed(&taken) == ::cfgetospeed(&mode) && set_baud(port, line.baud, !not_standard);
}

inline bool set_kernel_rs485([[maybe_unused]] int port,
                             [[maybe_unused]] const serial_endpoint& where) noexcept {
#if defined(__linux__)
  const auto whole_ms = [](duration delay) {
    return static_cast<std::uint32_t>(std::chrono::ceil<std::chrono::milliseconds>(delay).count());
  };
  serial_rs485 mode{};
  if (::ioctl(port, TIOCGRS485, &mode) != 0) return false;
  mode.flags &=
      ~std::uint32_t{SER_RS485_RTS_AFTER_SEND | SER_RS485_RTS_ON_SEND | SER_RS485_RX_DURING_TX};
  mode.flags |= SER_RS485_ENABLED;
  mode.flags |= where.rs485.active_low ? SER_RS485_RTS_AFTER_SEND : SER_RS485_RTS_ON_SEND;
  if (where.echo) mode.flags |= SER_RS485_RX_DURING_TX;
  mode.delay_rts_before_send = whole_ms(where.rs485.delay_before);
  mode.delay_rts_after_send = whole_ms(where.rs485.delay_after);
  return ::ioctl(port, TIOCSRS485, &mode) == 0;
#else
  return false;
#endif
}

inline bool set_rts(serial_stream& port, bool high) noexcept {
  const int pin = TIOCM_RTS;
  return ::ioctl(port.native_handle(), high ? TIOCMBIS : TIOCMBIC, &pin) == 0;
}

/// Whether the driver still holds bytes to send. Unlike draining, this does not block.
inline bool still_sending(serial_stream& port) noexcept {
  int queued = 0;
  return ::ioctl(port.native_handle(), TIOCOUTQ, &queued) == 0 && queued > 0;
}

inline void discard_output(serial_stream& port) noexcept {
  ::tcflush(port.native_handle(), TCOFLUSH);
}

/// Opens a port for this program alone, raw and with nothing old in it.
inline std::error_code open_serial_port(serial_stream& port, const serial_endpoint& where) {
  const int handle = ::open(where.device.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (handle < 0) return errno == EBUSY ? make_error_code(errc::port_busy) : last_system_error();
  const auto fail = [&](std::error_code cause) {
    ::close(handle);
    return cause;
  };
  if (::isatty(handle) == 0) return fail(errc::not_a_serial_port);
  // The lock binds root too. TIOCEXCL binds programs that do not lock, but on a pseudo-terminal it
  // would outlast this one.
  if (::flock(handle, LOCK_EX | LOCK_NB) != 0) return fail(errc::port_busy);
  if (!is_pseudo_terminal(handle)) ::ioctl(handle, TIOCEXCL);
  if (!set_line(handle, where.line) ||
      (where.rs485.mode == rs485_mode::kernel && !set_kernel_rs485(handle, where))) {
    return fail(errc::unsupported_line_setting);
  }
  ::tcflush(handle, TCIFLUSH);
  std::error_code error;
  port.assign(handle, error);
  if (error) return fail(error);
  port.non_blocking(true, error);
  return error;
}

}  // namespace comodbus::detail
