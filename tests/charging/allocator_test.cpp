#include <boost/test/unit_test.hpp>
#include <comodbus/charging/allocator.hpp>
#include <limits>
#include <random>

BOOST_AUTO_TEST_SUITE(allocator)

namespace mb = comodbus;
using amps = std::vector<double>;
using claims = std::vector<mb::current_claim>;

constexpr mb::current_limits fine{6, 16, 0.1};
constexpr mb::phase_set first_terminal{1};

amps shares(const mb::current_budget& budget, const claims& asked) {
  return mb::allocate_currents(budget, asked);
}

BOOST_AUTO_TEST_CASE(equals_get_the_same_within_their_steps) {
  const std::array<mb::current_claim, 3> bays{
      {{.limits = {6, 16, 0.1}}, {.limits = {6, 16, 0.1}}, {.limits = {6, 16, 1}}}};
  const auto currents = mb::allocate_currents({.amps = 32}, bays);  // 11, 11 and 10
  BOOST_TEST(currents == (amps{11, 11, 10}));
  BOOST_TEST(shares({25}, {{fine}, {fine}}) == (amps{12.5, 12.5}));
  BOOST_TEST(shares({63}, {{fine}, {fine}}) == (amps{16, 16}));
}

BOOST_AUTO_TEST_CASE(later_cars_wait_unless_they_are_charging_or_come_first) {
  BOOST_TEST(shares({17}, {{fine}, {fine}, {fine}}) == (amps{8.5, 8.5, 0}));
  BOOST_TEST(shares({5.9}, {{fine}}) == amps{0});
  BOOST_TEST(shares({7}, {{fine}, {.limits = fine, .charging = true}}) == (amps{0, 7}));
  BOOST_TEST(shares({7}, {{.charging = true}, {.priority = 1}}) == (amps{0, 7}));
  BOOST_TEST(shares({25}, {{}, {.priority = 1}}) == (amps{9, 16}));
}

BOOST_AUTO_TEST_CASE(rotated_single_phase_cars_do_not_compete) {
  const claims rotated{{.phases = "L1L2L3", .in_use = first_terminal},
                       {.phases = "L2L3L1", .in_use = first_terminal},
                       {.phases = "L3"}};
  BOOST_TEST(shares({{16, 12, 8}}, rotated) == (amps{16, 12, 8}));
  for (const auto* wrong : {"", "L", "L4", "L1L1", "L1L2L3L1", "l1", "L1 L2"})
    BOOST_TEST(!mb::phase_wiring::parse(wrong).has_value(), wrong);
}

BOOST_AUTO_TEST_CASE(what_one_car_leaves_goes_to_the_others_and_back_if_they_leave_it_too) {
  BOOST_TEST(shares({22}, {{.wanted_amps = 7}, {}}) == (amps{7, 15}));
  BOOST_TEST(shares({26}, {{.wanted_amps = 7}, {}}) == (amps{10, 16}));
  BOOST_TEST(shares({20}, {{.wanted_amps = 0}, {}}) == (amps{0, 16}));
  BOOST_TEST(shares({22}, {{.wanted_amps = 0}, {}}) == (amps{6, 16}));
}

BOOST_AUTO_TEST_CASE(a_reservation_counts_on_every_wired_phase_and_once_only) {
  BOOST_TEST(shares({20}, {{.in_use = {}, .reserved_amps = 6}, {}}) == (amps{0, 14}));
  BOOST_TEST(shares({20}, {{.reserved_amps = 6}, {}}) == (amps{10, 10}));
  BOOST_TEST(shares({5}, {{.reserved_amps = 6}}) == amps{0});
}

BOOST_AUTO_TEST_CASE(a_total_is_shared_by_phases_in_use_and_starting_needs_the_margin) {
  BOOST_TEST(shares({32, 28}, {{}, {.in_use = first_terminal}}) == (amps{7, 7}));
  BOOST_TEST(shares({32, 18, 1}, {{}}) == amps{0});
  BOOST_TEST(shares({32, 18, 1}, {{.charging = true}}) == amps{6});
}

BOOST_AUTO_TEST_CASE(what_is_no_number_allows_nothing) {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  BOOST_TEST(shares({nan}, {{}}) == amps{0});
  BOOST_TEST(shares({-5}, {{}}) == amps{0});
  BOOST_TEST(shares({32, nan}, {{}}) == amps{0});
  BOOST_TEST(shares({32}, {{.in_use = {}, .reserved_amps = nan}, {}}) == (amps{0, 0}));
  BOOST_TEST(shares({32}, {{{nan, 16, 1}}, {{6, nan, 1}}, {{6, 16, nan}}}) == (amps{0, 0, 0}));
  BOOST_TEST(shares({HUGE_VAL}, {{{6, HUGE_VAL, 1}}}) == amps{1000});
}

/// A random site, and plain sums to judge an allocation by.
struct random_site {
  explicit random_site(unsigned seed) : random{seed} {
    for (auto& each : budget.amps) each = below(900) / 10;
    if (below(4) == 0) budget.total_amps = below(1500) / 10;
    constexpr mb::phase_wiring wirings[] = {"L1L2L3", "L2L3L1", "L3L1L2", "L2L1L3", "L3", "L2L3"};
    asked.resize(random() % 17);
    for (auto& claim : asked) {
      claim.limits = {6 + below(2) * 2, 10 + below(23), below(2) == 0 ? 1 : 0.1};
      claim.phases = wirings[random() % 6];
      claim.in_use = mb::phase_set{(1U << random() % 4) - 1};
      claim.priority = below(5) == 0 ? 1 : 0;
      if (below(4) == 0) claim.wanted_amps = below(17);
      claim.reserved_amps = below(8) == 0 ? 6 : 0;
      claim.charging = below(2) == 0;
    }
    given = mb::allocate_currents(budget, asked);
  }

  double below(unsigned count) { return static_cast<double>(random() % count); }
  mb::phase_set phases_of(std::size_t box) const {
    return asked[box].phases.on_site(asked[box].in_use);
  }

  /// Every phase that carries current is within the budget.
  bool fits(const amps& currents) const {
    double total = 0;
    for (std::size_t phase = 0; phase < 3; ++phase) {
      double counted = 0;
      double flowing = 0;
      for (std::size_t i = 0; i < asked.size(); ++i) {
        const double own = phases_of(i)[phase] ? currents[i] : 0;
        flowing += own;
        if (asked[i].phases.on_site(mb::all_phases)[phase])
          counted += std::max(own, asked[i].reserved_amps);
      }
      if (flowing > 0 && counted > budget.amps[phase] + 1e-6) return false;
      total += flowing;
    }
    return total <= budget.total_amps.value_or(HUGE_VAL) + 1e-6;
  }

  std::mt19937 random;
  mb::current_budget budget;
  claims asked;
  amps given;
};

constexpr unsigned sites = 3000;

BOOST_AUTO_TEST_CASE(no_phase_is_overloaded_and_every_current_is_one_the_wallbox_takes) {
  for (unsigned seed = 0; seed < sites; ++seed) {
    const random_site site{seed};
    BOOST_TEST(site.fits(site.given), "seed " << seed);
    for (std::size_t i = 0; i < site.asked.size(); ++i) {
      BOOST_TEST((site.asked[i].limits.fit(site.given[i]) == site.given[i]), "seed " << seed);
      BOOST_TEST((site.phases_of(i).any() || site.given[i] == 0), "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_CASE(no_car_could_be_given_more) {
  for (unsigned seed = 0; seed < sites; ++seed) {
    const random_site site{seed};
    for (std::size_t i = 0; i < site.asked.size(); ++i) {
      const auto& limits = site.asked[i].limits;
      auto more = site.given;
      more[i] = std::max(limits.min_amps, more[i] + limits.step_amps);
      if (site.phases_of(i).none() || more[i] > limits.max_amps + 1e-6) continue;
      BOOST_TEST(!site.fits(more), "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_CASE(on_the_same_phases_nobody_has_more_than_a_hungry_equal_or_better) {
  unsigned compared = 0;
  for (unsigned seed = 0; seed < sites; ++seed) {
    const random_site site{seed};
    for (std::size_t i = 0; i < site.asked.size(); ++i) {
      for (std::size_t k = 0; k < site.asked.size(); ++k) {
        const auto& hungry = site.asked[i];
        const auto& other = site.asked[k];
        const double most = std::min(hungry.limits.max_amps, hungry.wanted_amps.value_or(99));
        const bool rivals = i != k && site.phases_of(i) == site.phases_of(k) &&
                            hungry.priority >= other.priority &&
                            hungry.limits.step_amps <= other.limits.step_amps;
        if (!rivals || site.given[i] == 0 || site.given[i] >= most) continue;
        ++compared;
        const double fair =
            hungry.priority > other.priority ? 0 : site.given[i] + hungry.limits.step_amps;
        BOOST_TEST(site.given[k] <= std::max(fair, other.limits.min_amps) + 1e-6, "seed " << seed);
      }
    }
  }
  BOOST_TEST(compared > 1000U);
}

BOOST_AUTO_TEST_CASE(nobody_starts_or_stops_on_a_second_look_or_for_a_newcomer) {
  for (unsigned seed = 0; seed < sites; ++seed) {
    random_site site{seed};
    for (std::size_t i = 0; i < site.asked.size(); ++i) site.asked[i].charging = site.given[i] > 0;
    const auto again = mb::allocate_currents(site.budget, site.asked);
    site.asked.emplace_back();
    const auto crowded = mb::allocate_currents(site.budget, site.asked);
    for (std::size_t i = 0; i < again.size(); ++i) {
      if (site.asked[i].wanted_amps == 0.0) continue;
      BOOST_TEST((again[i] > 0) == (site.given[i] > 0), "seed " << seed);
      BOOST_TEST((crowded[i] > 0) == (site.given[i] > 0), "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
