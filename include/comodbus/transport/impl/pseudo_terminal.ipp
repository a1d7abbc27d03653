#pragma once

#if !defined(_WIN32)

#include <fcntl.h>

#include <array>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <string>
#include <system_error>

#include <comodbus/core/detail/platform.hpp>
#include <comodbus/transport/detail/serial_listener.hpp>
#include <comodbus/transport/detail/sharing.hpp>
#include <comodbus/transport/detail/system_errors.hpp>
#include <comodbus/transport/pseudo_terminal.hpp>

namespace comodbus {
namespace detail {

[[noreturn]] inline void fail_pseudo_terminal(std::error_code error) {
  throw std::system_error{error, "pseudo-terminal"};
}

/// Passes on what a system call returned, unless that tells of a failure.
inline int checked_pty_call(int returned) {
  if (returned < 0) fail_pseudo_terminal(last_system_error());
  return returned;
}

/// The path of the clients' end.
inline std::string other_end_of(int master) {
#if COMODBUS_LINUX
  std::array<char, 64> name{};
  // It returns the error's number. Not every C library sets `errno` as well.
  if (const int error = ::ptsname_r(master, name.data(), name.size())) {
    fail_pseudo_terminal(system_error_code(error));
  }
  return name.data();
#else
  // Not every system has `ptsname_r`, and `ptsname` has one buffer for all threads.
  static std::mutex buffer_mutex;
  const std::lock_guard lock{buffer_mutex};
  const char* const name = ::ptsname(master);
  if (name == nullptr) fail_pseudo_terminal(last_system_error());
  return name;
#endif
}

}  // namespace detail

pseudo_terminal::pseudo_terminal(const detail::executor_argument& on) : executor_{on.executor} {
  using detail::checked_pty_call;
  constexpr int flags = O_RDWR | O_NOCTTY;
  // Some systems refuse O_CLOEXEC here.
  master_ = open_file{checked_pty_call(::posix_openpt(COMODBUS_LINUX ? flags | O_CLOEXEC : flags))};
  checked_pty_call(::fcntl(master_.handle(), F_SETFD, FD_CLOEXEC));
  checked_pty_call(::grantpt(master_.handle()));
  checked_pty_call(::unlockpt(master_.handle()));
  device_ = detail::other_end_of(master_.handle());
  kept_open_ = open_file{checked_pty_call(::open(device_.c_str(), flags | O_CLOEXEC))};
  if (!detail::set_line(kept_open_.handle(), {})) {
    detail::fail_pseudo_terminal(errc::unsupported_line_setting);
  }
}

std::shared_ptr<listener> pseudo_terminal::listener(serial_endpoint settings) {
  using detail::checked_pty_call;
  settings.device = device_;
  const auto made = detail::share_new<detail::serial_listener>(executor_, settings);
  checked_pty_call(::fcntl(master_.handle(), F_SETFL, O_NONBLOCK));
  const int end = checked_pty_call(::fcntl(master_.handle(), F_DUPFD_CLOEXEC, 0));
  if (const auto error = made->first_port().adopt(end, detail::descriptor::kind::port)) {
    detail::fail_pseudo_terminal(error);
  }
  return made;
}

}  // namespace comodbus

#endif
