#pragma once

#include <memory>
#include <utility>

namespace comodbus::detail {

/// Makes a `Made`, and shares it as a `Base`. `std::make_shared` would save one allocation, but the
/// compiler builds some fifty functions for each type that it is given. This needs a third of that,
/// and only once for each `Base`. If `Made` is another class, `Base` needs a virtual destructor.
template <class Base, class Made = Base, class... Args>
std::shared_ptr<Base> share_new(Args&&... args) {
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
