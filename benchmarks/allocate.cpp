// One allocation for a full site, with 10 A for each wallbox to share.
#include <benchmark/benchmark.h>

#include <comodbus/charging/allocator.hpp>
#include <numeric>

namespace mb = comodbus;

void allocate(benchmark::State& state) {
  constexpr mb::phase_wiring wirings[] = {"L1L2L3", "L2L3L1", "L3L1L2"};
  std::vector<mb::current_claim> claims(static_cast<std::size_t>(state.range(0)));
  for (std::size_t i = 0; i < claims.size(); ++i) {
    claims[i] = {.limits = {6, 16, i % 5 == 0 ? 1 : 0.1},
                 .phases = wirings[i % 3],
                 .in_use = i % 4 == 0 ? mb::phase_set{1} : mb::all_phases,
                 .priority = i % 8 == 0 ? 1 : 0};
  }
  const mb::current_budget budget{10.0 * static_cast<double>(claims.size())};
  std::vector<double> amps;
  for ([[maybe_unused]] const auto round : state) {
    amps = mb::allocate_currents(budget, claims);
    benchmark::DoNotOptimize(amps.data());
  }
  if (std::accumulate(amps.begin(), amps.end(), 0.0) < budget.amps[0])
    state.SkipWithError("the budget was not handed out");
}

BENCHMARK(allocate)->Arg(16)->Arg(160);
BENCHMARK_MAIN();
