#pragma once

#include <memory>
#include <type_traits>
#include <utility>

namespace comodbus::detail {

/// Makes a `Made`, and shares it as a `Base`. `std::make_shared` would save one allocation, but the
/// compiler builds some sixty functions for each type that it is given. This needs half as many,
/// and only once for each `Base`.
template <class Base, class Made = Base, class... Args>
std::shared_ptr<Base> share_new(Args&&... args) {
  static_assert(std::is_same_v<Base, Made> || std::has_virtual_destructor_v<Base>);
  Base* const made = new Made(std::forward<Args>(args)...);
  return std::shared_ptr<Base>{made};
}

/// Holds a hook that may replace itself while it runs: whoever calls it shares it meanwhile. An
/// empty hook gives null.
template <class Hook>
std::shared_ptr<Hook> share_hook(Hook hook) {
  return hook ? share_new<Hook>(std::move(hook)) : nullptr;
}

}  // namespace comodbus::detail
