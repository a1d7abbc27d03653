#pragma once

#include <comodbus/charging/phases.hpp>
#include <random>
#include <string>
#include <vector>

// Small, tight sites with ten to twenty minutes of dense trouble.
namespace site_test {

namespace mb = comodbus;

struct bay_plan {
  std::string make;
  std::string phases;
  int priority = 0;
  double failsafe = 0;
};

enum class incident : std::uint8_t {
  car,
  deaf,
  meter_deaf,
  cut,
  reset,
  lose_reads,
  lose_writes,
  refuse,
  kill
};

/// Something that begins and ends. Times are in ms since the first leader took charge.
struct episode {
  incident what;
  std::size_t bay = 0;
  int from = 0;
  int span = 0;
  unsigned phases = 0;  ///< Of a car.
  int reaction = 0;     ///< Of a car.
};

struct scenario {
  double limit = 0;
  /// Negative without a meter.
  double fallback = -1;
  mb::phase_amps household{};
  /// When calm begins. Cars that are there then stay.
  int length = 0;
  std::vector<bay_plan> bays{};
  std::vector<episode> episodes{};
};

/// Unless `cars_differ`, all the cars of one bay have the same number of phases.
inline scenario invent(unsigned seed, bool cars_differ) {
  std::mt19937 random{seed};
  const auto between = [&](int least, int most) {
    return least + static_cast<int>(random() % static_cast<unsigned>(most - least + 1));
  };
  constexpr const char* makes[] = {"heidelberg", "heidelberg", "amperfied", "abb-terra",
                                   "alfen",      "ebee",       "ebee-tq"};
  constexpr const char* wirings[] = {"L1L2L3", "L2L3L1", "L3L1L2"};
  scenario made{.limit = 1.0 * between(10, 40), .length = between(10, 20) * 60'000};
  double spare = made.limit;
  if (between(0, 1) == 0) {
    const int most = between(0, static_cast<int>(made.limit) / 3);
    for (auto& load : made.household) load = between(0, most);
    spare = made.fallback = between(0, static_cast<int>(made.limit) - most);
  }
  const int count = between(2, 4);
  for (int i = 0; i < count; ++i) {
    bay_plan bay{makes[between(0, 6)], wirings[between(0, 2)], between(0, 3) == 0 ? 1 : 0};
    if (bay.make == "alfen" && spare < 6) bay.make = "ebee";
    if (bay.make != "alfen" && spare >= 8 && between(0, 3) == 0) bay.failsafe = between(6, 8);
    spare -= bay.make == "alfen" ? 6 : bay.failsafe;
    made.bays.push_back(bay);
    const bool single = between(0, 1) == 0;
    for (int time = between(0, 60'000); time < made.length;) {
      const int stay = between(5'000, 150'000);
      const unsigned phases = (cars_differ ? between(0, 1) == 0 : single) ? 1 : 3;
      made.episodes.push_back(
          {incident::car, made.bays.size() - 1, time, stay, phases, between(0, 5) * 1000});
      time += stay + between(10'000, between(0, 1) == 0 ? 20'000 : 120'000);
    }
  }
  using enum incident;
  constexpr incident troubles[] = {deaf,       deaf,        meter_deaf, cut, reset,
                                   lose_reads, lose_writes, refuse,     kill};
  const int pause = between(20'000, 50'000);
  for (int time = between(0, pause); time < made.length; time += between(0, pause)) {
    const int span = between(1'000, between(0, 1) == 0 ? 15'000 : 120'000);
    made.episodes.push_back({troubles[between(0, 8)],
                             static_cast<std::size_t>(between(0, count - 1)), time,
                             std::min(span, made.length - time)});
  }
  return made;
}

}  // namespace site_test
