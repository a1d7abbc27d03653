#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <vector>

#include <comodbus/charging/detail/site_plan.hpp>
#include <comodbus/core/time.hpp>

namespace comodbus::detail {

struct link_job {
  enum class action : std::uint8_t {
    poll,
    write,
    upkeep,  ///< Set the failsafe and the watchdog, and feed one that only writes feed.
  };
  /// Among the jobs that are due, the first of these goes first.
  enum class urgency : std::uint8_t { watchdog, safety, change, routine };

  time_point due = never;
  urgency rank = urgency::routine;
  action what = action::poll;
  std::size_t box = 0;
  double amps = 0;
};

/// Picks the next job on a link that carries one request at a time.
class link_schedule {
 public:
  void add(std::size_t box) { visits_.push_back({box}); }

  /// The most urgent job that is due, or else the one that is due first.
  link_job next(const site_plan& plan, time_point now) const {
    using enum link_job::action;
    using enum link_job::urgency;
    link_job best;
    const auto consider = [&](const link_job& job) {
      const auto order = [now](const link_job& one) {
        return std::tuple{std::max(one.due, now), one.rank, one.due};
      };
      if (order(job) < order(best)) best = job;
    };
    for (const auto& last : visits_) {
      const auto& box = plan.boxes[last.box];
      const auto& ledger = box.ledger();
      consider({last.polled + period(), routine, poll, last.box});
      if (!box.answering()) continue;
      consider(
          {last.polled + duration{plan.budget.options.watchdog} * 2 / 5, watchdog, poll, last.box});
      if (last.unchecked) consider({last.written, change, poll, last.box});
      // Others may be waiting for this car to come down.
      if (ledger.in_step() && ledger.ceiling() > ledger.level() && !ledger.defiant())
        consider({last.polled + fastest, change, poll, last.box});
      if (const auto asked = plan.change_for(last.box, now)) {
        const auto due = ledger.in_step() ? now : last.written + period();
        consider({due, asked->for_safety ? safety : change, write, last.box, asked->amps});
      } else if (ledger.in_step()) {
        consider({last.upkeep_due, box.info()->reads_feed_watchdog ? routine : watchdog, upkeep,
                  last.box});
      }
    }
    return best;
  }

  void polling(std::size_t box, time_point now) noexcept {
    visit_of(box).polled = now;
    visit_of(box).unchecked = false;
  }

  void wrote(std::size_t box, time_point now) noexcept {
    visit_of(box).written = now;
    visit_of(box).unchecked = true;
  }

  void kept_up(std::size_t box, time_point now, duration rest) noexcept {
    visit_of(box).kept_up = now;
    visit_of(box).upkeep_due = now + rest;
  }

  /// For a wallbox that may have lost its settings.
  void hasten_upkeep(std::size_t box) noexcept {
    auto& last = visit_of(box);
    last.upkeep_due = std::min(last.upkeep_due, last.kept_up + period());
  }

  /// A poll of a Heidelberg holds its bus for a quarter of a second.
  duration period() const noexcept {
    const auto count = static_cast<int>(visits_.size());
    return std::max<duration>(fastest, count * std::chrono::milliseconds{300});
  }

 private:
  static constexpr std::chrono::seconds fastest{1};
  static constexpr time_point long_ago = time_point::min();

  struct visit {
    std::size_t box;
    time_point polled = long_ago;
    time_point written = long_ago;
    time_point kept_up = long_ago;
    time_point upkeep_due = long_ago;
    bool unchecked = false;
  };

  visit& visit_of(std::size_t box) noexcept {
    return *std::find_if(visits_.begin(), visits_.end(),
                         [box](const visit& each) { return each.box == box; });
  }

  std::vector<visit> visits_;
};

}  // namespace comodbus::detail
