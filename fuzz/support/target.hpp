#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <string_view>

#include "input.hpp"

namespace fuzz {

struct target {
  void (*run)(input&);
  seed_list (*seeds)();
};

inline std::map<std::string_view, target>& targets() {
  static std::map<std::string_view, target> by_name;
  return by_name;
}

/// Ends a target's file: `const bool added = add_target("name", run, seeds);`
inline bool add_target(std::string_view name, void (*run)(input&), seed_list (*seeds)()) {
  if (!targets().emplace(name, target{run, seeds}).second) std::abort();
  return true;
}

/// A property that does not hold is a finding.
inline void expect(bool holds, const char* property) {
  if (holds) return;
  std::fprintf(stderr, "Broken property: %s\n", property);
  std::abort();
}

inline bool same(bytes_view a, bytes_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end());
}

}  // namespace fuzz
