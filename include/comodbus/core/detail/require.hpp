#pragma once

#include <cstdlib>
#include <stdexcept>

namespace comodbus::detail {

/// For a bad argument: throws `std::out_of_range`, or aborts where there are no exceptions.
[[noreturn]] inline void reject([[maybe_unused]] const char* why) {
#if defined(__cpp_exceptions)
  throw std::out_of_range{why};
#else
  std::abort();
#endif
}

/// A broken precondition stops the program: going on could hand out a wrong value. It ends through
/// `std::terminate`, which shows the reason.
constexpr void require(bool condition, const char* why = "comodbus: broken precondition") noexcept {
  if (!condition) reject(why);
}

}  // namespace comodbus::detail
