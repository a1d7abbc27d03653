#pragma once

// Serial ports on every system but Windows. What differs between Linux and the others is in
// terminal_linux.hpp and terminal_generic.hpp, which offer the same names.

#if !defined(_WIN32)

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <optional>
#include <string_view>
#include <system_error>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/error_code.hpp>
#include <comodbus/transport/detail/descriptor.hpp>
#include <comodbus/transport/detail/system_errors.hpp>
#include <comodbus/transport/detail/terminal_generic.hpp>
#include <comodbus/transport/detail/terminal_linux.hpp>
#include <comodbus/transport/endpoint_types.hpp>

namespace comodbus::detail {

using serial_stream = descriptor;

inline bool is_pseudo_terminal(int port) noexcept {
#if defined(__APPLE__)
  constexpr std::string_view prefix = "/dev/ttys";
#elif defined(__OpenBSD__)
  constexpr std::string_view prefix = "/dev/ttyp";
#else
  constexpr std::string_view prefix = "/dev/pts/";
#endif
  std::array<char, 64> name{};
  return ::ttyname_r(port, name.data(), name.size()) == 0 &&
         std::string_view{name.data()}.starts_with(prefix);
}

/// Raw mode with the given rate and character format. A pseudo-terminal has no format to set.
COMODBUS_NOINLINE inline bool set_line(int port, line_settings line) noexcept {
  if (is_pseudo_terminal(port)) {
    line.data_bits = 8;
    line.parity = parity::none;
    line.stop_bits = 1;
  }
  auto wanted = terminal_mode::of(port);
  if (!wanted || !wanted->make_raw(line) || !wanted->set_on(port)) return false;
  // Drivers replace what they cannot do, and report no error.
  const auto taken = terminal_mode::of(port);
  return taken && taken->has_line_of(*wanted);
}

inline bool set_rts(serial_stream& port, bool high) noexcept {
  int pin = TIOCM_RTS;
  return control_port(port.native_handle(), high ? TIOCMBIS : TIOCMBIC, &pin);
}

/// Whether the system knows of bytes that have yet to leave. Unlike draining, this does not block.
inline bool still_sending(serial_stream& port) noexcept {
  int queued = 0;
  if (control_port(port.native_handle(), TIOCOUTQ, &queued) && queued > 0) return true;
  return uart_is_sending(port.native_handle());
}

inline void discard_output(serial_stream& port) noexcept {
  drop_unsent_bytes(port.native_handle());
}

/// Takes a port for this program, and gives it back with the settings that it had.
class port_claim {
 public:
  /// Opens `port`, raw and with nothing old in it. After a failure it is given back and closed.
  COMODBUS_NOINLINE std::error_code open(serial_stream& port, const serial_endpoint& where) {
    const int handle = ::open(where.device.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (handle < 0) return errno == EBUSY ? make_error_code(errc::port_busy) : last_system_error();
    if (const auto error = lock(handle)) {
      ::close(handle);
      return error;
    }
    auto error = port.adopt(handle, descriptor::kind::port);
    if (!error) error = set_up(port, where);
    if (error) {
      give_back(port);
      port.close();
    }
    return error;
  }

  /// False for a pseudo-terminal, which bytes cross at once.
  bool has_wire() const noexcept { return has_wire_; }

  /// Undoes what `open` did to the port's settings. It is for the caller to close the port.
  COMODBUS_NOINLINE void give_back(serial_stream& port) noexcept {
    if (!earlier_) return;
    const int handle = port.native_handle();
    earlier_->mode.set_on(handle);
    if (earlier_->rs485) {
      // When its mode ends, the kernel puts the pin where it was last asked to be.
      set_rts(port, *rts_when_idle_);
      earlier_->rs485->set_on(handle);
    }
    if (rts_when_idle_.has_value()) {
      const bool idles_high = *rts_when_idle_;
      // The one setting that is not restored, as it would switch the driver on and jam the bus.
      if (idles_high) lower_rts_on_close(handle, false);
      set_rts(port, idles_high);
    }
    if (has_wire_) control_port(handle, TIOCNXCL);
    earlier_.reset();
  }

 private:
  struct settings {
    terminal_mode mode;
    /// Only if we change it.
    std::optional<kernel_rs485> rs485{};
  };

  /// A program that opened the port earlier, and neither locked nor claimed it, cannot be seen.
  static std::error_code lock(int handle) noexcept {
    if (::isatty(handle) == 0) return errc::not_a_serial_port;
    if (is_claimed(handle)) return errc::port_busy;
    if (try_to_lock(handle)) return {};
    return errno == EWOULDBLOCK ? make_error_code(errc::port_busy) : last_system_error();
  }

  /// With HUPCL the kernel lowers RTS on the last close, also if this program is killed.
  static void lower_rts_on_close(int handle, bool lower) noexcept {
    auto mode = terminal_mode::of(handle);
    if (!mode) return;
    mode->hang_up_on_close(lower);
    mode->set_on(handle);
  }

  std::error_code set_up(serial_stream& port, const serial_endpoint& where) {
    const int handle = port.native_handle();
    const auto found = terminal_mode::of(handle);
    if (!found) return last_system_error();
    earlier_ = settings{*found};
    has_wire_ = !is_pseudo_terminal(handle);
    // This binds programs that do not lock. On a pseudo-terminal it would outlast a crash.
    if (has_wire_) control_port(handle, TIOCEXCL);
    if (!set_up_rs485(port, where) || !set_line(handle, where.line)) {
      return errc::unsupported_line_setting;
    }
    drop_unread_bytes(handle);
    return {};
  }

  bool set_up_rs485(serial_stream& port, const serial_endpoint& where) noexcept {
    const rs485_settings& rs485 = where.rs485;
    if (rs485.mode == rs485_mode::off || (rs485.mode == rs485_mode::rts && rs485.hook)) return true;
    const int handle = port.native_handle();
    const auto kernel = kernel_rs485::of(handle);
    if (rs485.mode == rs485_mode::kernel) {
      if (!kernel) return false;
      earlier_->rs485 = kernel;
      rts_when_idle_ = rs485.active_low;
      return kernel->enable_on(handle, where);
    }
    // While its own mode is on, the kernel moves the pin and ignores our requests without an error.
    if (kernel && kernel->enabled() && kernel->active_low() != rs485.active_low) return false;
    if (!set_rts(port, rs485.active_low)) return false;
    rts_when_idle_ = rs485.active_low;
    lower_rts_on_close(handle, !rs485.active_low);
    return true;
  }

  std::optional<settings> earlier_;
  /// The level of RTS that keeps the RS-485 driver off, if that pin switches one.
  std::optional<bool> rts_when_idle_;
  bool has_wire_ = false;
};

}  // namespace comodbus::detail

#endif
