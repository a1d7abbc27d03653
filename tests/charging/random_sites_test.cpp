// Whatever fails, short of a reboot or a jump in household load, the cars never pass the limit.
#include <boost/test/unit_test.hpp>
#include <cstdlib>
#include <map>

#include "random_sites.hpp"
#include "watched_park.hpp"

BOOST_AUTO_TEST_SUITE(random_sites)

using namespace site_test;

/// Stands before a wallbox. Each count is of the episodes that are going on.
struct meddler final : mb::handler {
  explicit meddler(site_day::car_park::bay& bay) : real{*bay.box} {
    bay.way->server.serve(bay.box->units(bay.unit), *this);
  }
  mb::errc admit(const mb::request& asked) override { return real.admit(asked); }
  mb::errc read_registers(mb::table from, std::uint16_t address, mb::registers_span out) override {
    const auto fault = real.read_registers(from, address, out);
    return going[incident::lose_reads] != 0 ? mb::errc::no_reply : fault;
  }
  mb::errc write_registers(std::uint16_t address, mb::registers_view values) override {
    const bool refuses = going[incident::refuse] != 0;
    const auto fault =
        refuses ? mb::errc::server_device_busy : real.write_registers(address, values);
    ++writes;
    on_write();
    return !refuses && going[incident::lose_writes] != 0 ? mb::errc::no_reply : fault;
  }

  mb::handler& real;
  std::map<incident, int> going;
  int writes = 0;
  std::function<void()> on_write;
};

class trial {
 public:
  trial(scenario plan, bool learn_phases)
      : plan_{std::move(plan)},
        learns_{learn_phases},
        park_{{.limit_amps = plan_.limit, .restart_delay = 0s}} {
    for (const auto& each : plan_.bays) {
      auto& bay = park_.add(each.make, {.phases = *mb::phase_wiring::parse(each.phases),
                                        .priority = each.priority,
                                        .failsafe_amps = each.failsafe,
                                        .learn_phases = learn_phases});
      meddlers_.emplace_back(bay).on_write = [this] { look(); };
    }
    if (plan_.fallback >= 0) park_.add_meter(plan_.fallback);
    park_.household = plan_.household;
  }

  /// The first thing that went wrong, or nothing.
  std::string run() {
    park_.start_leader();
    pass_until(start_);
    std::multimap<int, std::pair<const episode*, int>> steps;
    for (const auto& each : plan_.episodes) {
      steps.insert({each.from, {&each, 1}});
      if (each.what != incident::car || each.from + each.span < plan_.length)
        steps.insert({each.from + each.span, {&each, -1}});
    }
    for (const auto& [time, step] : steps) {
      pass_until(start_ + time * 1ms);
      apply(*step.first, step.second);
    }
    pass_until(start_ + plan_.length * 1ms + 5min);
    judge_calm();
    return found_;
  }

 private:
  void apply(const episode& event, int change) {
    auto& bay = park_.bays[event.bay];
    if (event.what == incident::car && change > 0) {
      bay.plug_in({.phases = event.phases, .reaction = event.reaction * 1ms});
    } else if (event.what == incident::car) {
      bay.unplug();
    } else if (event.what == incident::reset) {
      if (change > 0) bay.way->link.reset_connections();
    } else if (event.what == incident::cut) {
      bay.way->link.set_cut((cuts_[bay.way] += change) != 0);
    } else if (event.what == incident::meter_deaf) {
      if (park_.meter) park_.meter->set_reachable((meter_outages_ += change) == 0);
    } else if (event.what == incident::kill) {
      kills_ += change;
      if (kills_ == 0) park_.start_leader();
      if (kills_ != 0 && park_.leader) park_.kill_leader();
    } else {
      auto& going = meddlers_[event.bay].going;
      going[event.what] += change;
      bay.box->set_reachable(going[incident::deaf] == 0);
    }
    look();
  }

  void pass_until(mb::time_point end) {
    for (; park_.clock.now() < end; look())
      park_.clock.run_for(std::min<mb::duration>(100ms, end - park_.clock.now()));
  }

  void look() {
    if (park_.overloaded()) note("overload");
  }

  /// The most that any one car could draw on top. One that waits counts on all phases.
  double left_over() const {
    auto left = park_.room();
    for (const auto& bay : park_.bays) {
      const double failsafe = bay.make == "alfen" ? 6 : bay.options.failsafe_amps;
      for (std::size_t i = 0; i < 3; ++i) left[i] -= std::max(bay.drawn()[i], failsafe);
    }
    double most = 0;
    for (const auto& bay : park_.bays) {
      if (!bay.car) continue;
      const double has = bay.box->currents()[0];
      double more = bay.car->max_amps - has;
      for (std::size_t i = 0; i < 3; ++i) {
        if (has == 0 || bay.drawn()[i] > 0) more = std::min(more, left[i]);
      }
      if (has + more >= 6) most = std::max(most, more);
    }
    return most;
  }

  /// Over two minutes, as an `ebee-tq` holds current while it looks for a car.
  void judge_calm() {
    for (auto& each : meddlers_) each.writes = 0;
    double least_left = left_over();
    for (int i = 0; i < 120; ++i) {
      pass_until(park_.clock.now() + 1s);
      least_left = std::min(least_left, left_over());
      for (const auto& each : park_.leader->status().chargers) {
        if (each.state == mb::grant_state::not_following ||
            each.state == mb::grant_state::unreachable)
          note(std::string{to_string(each.state)});
      }
    }
    if (learns_ && least_left > 1.05) note("current left over");
    for (std::size_t i = 0; i < meddlers_.size(); ++i) {
      const auto& make = plan_.bays[i].make;
      if (make != "alfen" && make != "ebee-tq" && meddlers_[i].writes > 6) note("too many writes");
    }
  }

  void note(const std::string& what) {
    if (found_.empty())
      found_ = what + " at " + std::to_string((park_.clock.now() - start_) / 1ms) + " ms";
  }

  scenario plan_;
  bool learns_;
  std::deque<meddler> meddlers_;
  site_day::car_park park_;
  mb::time_point start_ = park_.clock.now() + 30s;
  std::map<const void*, int> cuts_;
  int meter_outages_ = 0;
  int kills_ = 0;
  std::string found_;
};

unsigned sites() {
  const char* const asked = std::getenv("COMODBUS_SITES");
  return asked != nullptr ? static_cast<unsigned>(std::stoul(asked)) : 1;
}

BOOST_AUTO_TEST_CASE(while_each_bay_keeps_its_kind_of_car) {
  for (unsigned seed = 0; seed < sites(); ++seed) BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(trial(invent(seed, false), true).run() == "");
    }
}

BOOST_AUTO_TEST_CASE(with_any_cars_if_phases_are_not_learnt) {
  for (unsigned seed = 0; seed < sites(); ++seed) BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(trial(invent(seed, true), false).run() == "");
    }
}

BOOST_AUTO_TEST_CASE(when_a_meter_is_first_heard_and_when_an_empty_bay_refuses_writes) {
  for (const unsigned seed : {2376U, 2436U, 2596U}) BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(trial(invent(seed, true), true).run() == "");
    }
}

BOOST_AUTO_TEST_SUITE_END()
