#pragma once

#include <map>
#include <random>

#include "car_park.hpp"

// What happens in a day.
namespace site_day {

/// The two things that no leader can see coming.
enum class surprise : std::uint8_t { none, household, reboot };

struct event {
  std::function<void()> happen;
  surprise kind = surprise::none;
  /// +1 when a device or the leader goes away, -1 when it comes back.
  int outages = 0;
};

/// By the time since midnight.
using story = std::multimap<mb::duration, event>;

inline mb::phase_wiring rotation(std::size_t bay) {
  constexpr mb::phase_wiring wirings[] = {"L1L2L3", "L2L3L1", "L3L1L2"};
  return wirings[bay % 3];
}

/// Sixteen Heidelbergs on one bus behind 63 A. Two of them keep 6 A without a leader.
inline std::unique_ptr<car_park> heidelberg_site() {
  auto park = std::make_unique<car_park>(mb::site_options{.limit_amps = 63});
  for (std::size_t i = 0; i < 16; ++i)
    park->add("heidelberg", {.phases = rotation(i), .failsafe_amps = i < 2 ? 6.0 : 0.0});
  return park;
}

/// All five makes and a house behind 40 A, with a meter.
inline std::unique_ptr<car_park> mixed_site() {
  auto park = std::make_unique<car_park>(mb::site_options{.limit_amps = 40});
  for (const auto* make : {"abb-terra", "alfen", "amperfied", "ebee", "heidelberg", "heidelberg"})
    park->add(make,
              {.phases = rotation(park->bays.size()), .priority = park->bays.empty() ? 1 : 0});
  park->add_meter(10);
  return park;
}

class story_teller {
 public:
  story_teller(car_park& park, unsigned seed) : park_{park}, random_{seed} {}

  story tell() {
    for (auto& bay : park_.bays) add_visits(bay);
    for (int i = 0; i < 12; ++i) add_reboot(any_bay());
    for (int i = 0; i < 6; ++i) add_outage(*any_bay().box);
    for (const auto from : {9h, 15h}) {
      const auto killed = from + between(0h, 3h);
      told_.insert({killed, {[&park = park_] { park.kill_leader(); }, surprise::none, 1}});
      told_.insert({killed + (from == 9h ? between(3s, 10s) : between(10min, 20min)),
                    {[&park = park_] { park.start_leader(); }, surprise::none, -1}});
    }
    if (park_.meter) {
      add_household();
      add_outage(*park_.meter);
    }
    return std::move(told_);
  }

 private:
  /// The standard's distributions differ between libraries, and a seed should mean one day.
  std::size_t below(std::size_t count) { return random_() % count; }

  mb::duration between(mb::duration least, mb::duration most) {
    return least + below(static_cast<std::size_t>((most - least) / 100ms)) * 100ms;
  }

  car_park::bay& any_bay() { return park_.bays[below(park_.bays.size())]; }

  void add_visits(car_park::bay& bay) {
    for (auto arrives = between(2min, 4h); arrives < 22h;) {
      const mb::simulation::car car{.phases = below(3) == 0 ? 1U : 3U,
                                    .max_amps = below(4) == 0 ? 10.0 : 16.0,
                                    .reaction = between(0s, 5s)};
      const auto leaves = arrives + between(1h, 6h);
      told_.insert({arrives, {[&bay, car] { bay.plug_in(car); }}});
      if (below(3) == 0) told_.insert({leaves - 40min, {[&bay] { bay.plug_in({.max_amps = 0}); }}});
      told_.insert({leaves, {[&bay] { bay.unplug(); }}});
      arrives = leaves + between(2min, 2h);
    }
  }

  void add_reboot(car_park::bay& bay) {
    const auto reboot = [&bay] {
      bay.box->reboot();
      if (bay.make != "heidelberg") bay.way->link.reset_connections();
    };
    told_.insert({between(1h, 23h), {reboot, surprise::reboot}});
  }

  void add_outage(mb::simulation::device& device) {
    const auto from = between(1h, 23h);
    told_.insert({from, {[&device] { device.set_reachable(false); }, surprise::none, 1}});
    told_.insert({from + between(5s, 15min),
                  {[&device] { device.set_reachable(true); }, surprise::none, -1}});
  }

  /// A base load, appliances of up to 24 A, and a roof that gives up to 10 A at noon.
  void add_household() {
    for (mb::duration time = 1min; time < 24h; time += between(5min, 45min)) {
      const double hours = std::chrono::duration<double>{time}.count() / 3600;
      const double sun = std::max(0.0, 10 - std::abs(hours - 13) * 1.6);
      const double appliance = below(3) == 0 ? static_cast<double>(8 + below(17)) : 0;
      mb::phase_amps load{};
      for (auto& amps : load) amps = 2 + static_cast<double>(below(30)) / 10 - std::round(sun);
      for (std::size_t i = below(3), left = 1 + 2 * below(2); left > 0; --left)
        load[i++ % 3] += appliance;
      told_.insert({time, {[&park = park_, load] { park.household = load; }, surprise::household}});
    }
  }

  car_park& park_;
  std::mt19937 random_;
  story told_;
};

}  // namespace site_day
