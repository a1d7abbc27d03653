#pragma once

#include <cstddef>
#include <new>
#include <utility>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/transport/detail/asio/execution.hpp>
#include <comodbus/transport/detail/compilation.hpp>

namespace comodbus::detail {

/// Any function that can be moved, on its way to another executor. Asio's `dispatch` is compiled
/// again for each type that it is given, which without this would be twice for every kind of call.
/// The memory is Asio's recycled memory.
class errand {
  using memory_unit = std::max_align_t;

 public:
  template <class Function>
  static constexpr bool can_hold = alignof(Function) <= alignof(memory_unit);

  template <class Function>
  static errand of(Function function) {
    static_assert(can_hold<Function>);
    errand made{(sizeof(Function) + sizeof(memory_unit) - 1) / sizeof(memory_unit)};
    new (made.place_) Function{std::move(function)};
    made.finish_ = &finish<Function>;
    return made;
  }

  COMODBUS_DECL errand(errand&& other) noexcept;
  errand& operator=(errand&&) = delete;
  COMODBUS_NOINLINE COMODBUS_DECL ~errand();

  /// Runs the function. Call it once at most.
  void operator()() { finish_(*this, ending::run); }

  /// Has `executor` run it: at once if that is allowed from here, and otherwise soon.
  COMODBUS_NOINLINE COMODBUS_DECL void dispatch_to(const asio::any_io_executor& executor) &&;

 private:
  enum class ending : bool { run, drop };

  COMODBUS_NOINLINE COMODBUS_DECL explicit errand(std::size_t units);
  COMODBUS_NOINLINE COMODBUS_DECL void free_memory() noexcept;

  template <class Function>
  static void finish(errand& self, ending how) {
    Function& held = *std::launder(static_cast<Function*>(self.place_));
    if (how == ending::drop) return held.~Function();
    // The memory is free before the function runs, so that its next errand can have it.
    Function function{std::move(held)};
    held.~Function();  // NOLINT(bugprone-use-after-move): what was moved from must be destroyed too
    self.free_memory();
    function();
  }

  /// Null once the memory is free.
  void* place_;
  std::size_t units_;
  /// Null unless `place_` holds a function.
  void (*finish_)(errand&, ending) = nullptr;
};

}  // namespace comodbus::detail

#if defined(COMODBUS_HEADER_ONLY)
#include <comodbus/client/impl/errand.ipp>
#endif
