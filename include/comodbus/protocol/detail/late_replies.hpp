#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <comodbus/core/static_vector.hpp>
#include <comodbus/core/time.hpp>

// Replies that were given up on and may still come.
namespace comodbus::detail {

/// By unit, for framings without ids. The 32 units that missed a reply most recently are kept.
class unit_guards {
 public:
  /// Leaves `unit` alone for `guard` from `start`. For ten guards more, a reply that looks right
  /// may still be the old one.
  constexpr void missed_reply(std::uint8_t unit, time_point start, duration guard) noexcept {
    record updated{unit, 0, std::max(free_at(unit), after(start, guard)), start};
    for (int i = 0; i <= doubt_guards; ++i) updated.doubt_ends = after(updated.doubt_ends, guard);
    updated.owed = owed(unit, start) + 1;
    forget(unit);
    if (records_.room() == 0) forget(records_[0].unit);
    records_.push_back(updated);
  }

  /// A doubtful reply came. If it was the old one, the real one can still come until `end`.
  constexpr void hold(std::uint8_t unit, time_point end) noexcept {
    for (auto& each : records_) {
      if (each.unit == unit) each.guard_ends = std::max(each.guard_ends, end);
    }
  }

  constexpr void heard_from(std::uint8_t unit) noexcept { reduce(unit, 1); }
  constexpr void write_off(std::uint8_t unit) noexcept { reduce(unit, ~0U); }

  constexpr unsigned owed(std::uint8_t unit, time_point now) const noexcept {
    const auto* found = find(unit);
    return found != records_.end() && now < found->doubt_ends ? found->owed : 0;
  }

  constexpr time_point free_at(std::uint8_t unit) const noexcept {
    const auto* found = find(unit);
    return found != records_.end() ? found->guard_ends : time_point::min();
  }

  /// When the next guard ends.
  constexpr time_point next_release(time_point now) const noexcept {
    time_point next = never;
    for (const auto& each : records_) {
      if (each.guard_ends > now) next = std::min(next, each.guard_ends);
    }
    return next;
  }

 private:
  static constexpr int doubt_guards = 10;

  struct record {
    std::uint8_t unit = 0;
    unsigned owed = 0;
    time_point guard_ends;
    time_point doubt_ends;
  };

  constexpr const record* find(std::uint8_t unit) const noexcept {
    return std::find_if(records_.begin(), records_.end(),
                        [&](const record& each) { return each.unit == unit; });
  }

  constexpr void reduce(std::uint8_t unit, unsigned replies) noexcept {
    for (auto& each : records_) {
      if (each.unit == unit) each.owed -= std::min(each.owed, replies);
    }
  }

  constexpr void forget(std::uint8_t unit) noexcept {
    if (const auto* found = find(unit); found != records_.end()) records_.erase(found, found + 1);
  }

  static_vector<record, 32> records_;
};

/// By transaction id. A fast link runs through all 65536 ids within one timeout, so the last 256
/// that went unanswered are not used again.
class unanswered_ids {
 public:
  constexpr void clear() noexcept { ids_.clear(); }

  constexpr bool contains(std::uint16_t id) const noexcept {
    return std::find(ids_.begin(), ids_.end(), id) != ids_.end();
  }

  constexpr void insert(std::uint16_t id) noexcept {
    if (ids_.room() == 0) erase(ids_[0]);
    ids_.push_back(id);
  }

  constexpr void erase(std::uint16_t id) noexcept {
    ids_.erase(std::remove(ids_.begin(), ids_.end(), id), ids_.end());
  }

 private:
  static_vector<std::uint16_t, 256> ids_;
};

}  // namespace comodbus::detail
