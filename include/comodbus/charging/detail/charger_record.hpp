#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <system_error>
#include <utility>

#include <comodbus/charging/allocator.hpp>
#include <comodbus/charging/detail/car_watch.hpp>
#include <comodbus/charging/detail/limit_ledger.hpp>
#include <comodbus/charging/site_types.hpp>
#include <comodbus/core/error_code.hpp>

namespace comodbus::detail {

/// All that a leader knows of one wallbox and its car.
class charger_record {
 public:
  charger_record(charger_options options, double rated_amps)
      : options_{std::move(options)}, rated_amps_{rated_amps} {}

  void observe(const wallbox_info& info, const wallbox_status& seen, time_point now) {
    const auto measured = currents_of(seen);
    if (!measured && !seen.setpoint_amps && seen.state == charge_state::unknown)
      return missed(errc::not_supported);
    const bool found_charging = !info_ && measured && highest(*measured) >= flowing_amps;
    if (found_charging) granted_ = highest(*measured);
    if (measured) check_wiring(*measured);
    if (lost_) car_.forget_phases();
    info_ = info;
    plug_ = seen.state;
    failsafe_ = std::min(seen.failsafe_amps.value_or(rated_amps_), most_amps());
    misses_ = 0;
    lost_ = false;
    heard_at_ = now;
    poll_error_ = {};
    ledger_.observe(seen, measured ? std::optional{highest(*measured)} : std::nullopt, most_amps(),
                    now);
    watch_car(measured, now);
    if (found_charging) car_.trust_phases();
    const double assumed = plug_ == charge_state::charging ? ledger_.level() : 0;
    drawn_ = options_.phases.on_site(measured.value_or(phase_limits{assumed}));
  }

  /// One miss is noise on the line.
  void missed(std::error_code error) noexcept {
    poll_error_ = error;
    ledger_.doubt();
    lost_ = lost_ || ++misses_ >= 2;
  }

  /// An attempt to connect can outlast a whole reboot.
  void lose_if_silent_since(time_point time) noexcept {
    lost_ = lost_ || (info_ && heard_at_ < time);
  }

  void writing(double amps, time_point now) noexcept { ledger_.writing(amps, now); }

  void wrote(std::error_code error, time_point now) noexcept {
    write_error_ = error;
    if (error) return;
    ledger_.acknowledged(now);
    heard_at_ = now;
  }

  void kept_up(std::error_code error) noexcept { upkeep_error_ = error; }

  void grant(double amps, time_point now) noexcept {
    const bool has_to_stop =
        state() == grant_state::charging || state() == grant_state::not_following;
    if (amps == 0 && granted_ > 0 && has_to_stop) stopped_at_ = now;
    if (reachable()) granted_ = amps;
  }

  grant_state state() const noexcept {
    using enum grant_state;
    if (!reachable()) return lost_ ? unreachable : unread;
    if (ledger_.defiant() || !info_->sets_current) return not_following;
    if (plug_ == charge_state::fault) return fault;
    if (plug_ == charge_state::unplugged) return idle;
    if (car_.resting()) return resting;
    return granted_ > 0 ? charging : waiting;
  }

  current_claim claim() const {
    current_claim asked{.phases = wiring(), .in_use = {}, .priority = options_.priority};
    asked.reserved_amps = reserved_amps();
    using enum grant_state;
    if (const auto now = state(); now != waiting && now != charging && now != resting) return asked;
    // A bay that may well be empty stops nobody.
    if (plug_ == charge_state::unknown) asked.priority = std::numeric_limits<int>::min();
    asked.limits = info_->limits;
    asked.limits.max_amps =
        std::min(info_->limits.max_amps, options_.max_amps.value_or(most_amps()));
    asked.in_use = in_use();
    asked.wanted_amps = car_.wanted_amps();
    asked.charging = granted_ > 0;
    return asked;
  }

  /// On the site's phases, if it allowed `amps`.
  phase_amps counted_at(double amps) const noexcept {
    phase_amps counted{};
    for (std::size_t i = 0; i < counted.size(); ++i)
      counted[i] =
          in_use()[i] ? std::max(reserved_amps(), amps) + ledger_.excess() : reserved_amps();
    return wiring().on_site(counted);
  }

  phase_amps excess() const noexcept {
    phase_amps amps{};
    for (std::size_t i = 0; i < amps.size(); ++i) amps[i] = in_use()[i] ? ledger_.excess() : 0;
    return wiring().on_site(amps);
  }

  /// Where the stated wiring has proved wrong, any phase may be loaded.
  phase_wiring wiring() const noexcept { return miswired_ ? phase_wiring{} : options_.phases; }
  phase_set in_use() const noexcept {
    return miswired_ || !options_.learn_phases ? all_phases : car_.in_use();
  }
  bool miswired() const noexcept { return miswired_; }

  phase_amps counted() const noexcept { return counted_at(ledger_.ceiling()); }
  phase_amps drawn() const noexcept { return reachable() ? drawn_ : phase_amps{}; }

  /// The same, with a raise that no poll has had the chance to see.
  phase_amps expected() const noexcept {
    auto amps = drawn();
    const auto phases = wiring().on_site(in_use());
    for (std::size_t i = 0; reachable() && ledger_.unseen_change() && i < amps.size(); ++i)
      amps[i] = std::max(amps[i], phases[i] ? ledger_.level() : 0);
    return amps;
  }

  /// What it will fall back to once it has been set up, as far as that is known.
  double final_failsafe() const noexcept {
    if (info_ && !info_->sets_current) return most_amps();
    if (info_ && !info_->sets_failsafe) return failsafe_;
    return info_ ? info_->limits.fit(options_.failsafe_amps).value_or(0) : options_.failsafe_amps;
  }

  charger_status status() const {
    const auto error = poll_error_ ? poll_error_ : write_error_ ? write_error_ : upkeep_error_;
    return {options_.name, state(), reachable() ? granted_ : 0, drawn(), counted(), error};
  }

  const charger_options& options() const noexcept { return options_; }
  const std::optional<wallbox_info>& info() const noexcept { return info_; }
  const limit_ledger& ledger() const noexcept { return ledger_; }
  bool reachable() const noexcept { return info_ && !lost_; }
  bool missed_last_poll() const noexcept { return misses_ != 0; }
  bool answering() const noexcept { return reachable() && !missed_last_poll(); }
  double granted() const noexcept { return granted_; }
  double present_failsafe() const noexcept { return failsafe_; }
  time_point queued_at() const noexcept { return queued_at_; }
  time_point stopped_at() const noexcept { return stopped_at_; }

 private:
  /// A phase without a value is not wired, unless it is the first.
  static std::optional<phase_amps> currents_of(const wallbox_status& seen) noexcept {
    const phase_amps amps{seen.amps[0].value_or(NAN), seen.amps[1].value_or(0),
                          seen.amps[2].value_or(0)};
    return std::isfinite(amps[0] + amps[1] + amps[2]) ? std::optional{amps} : std::nullopt;
  }

  double most_amps() const noexcept {
    return info_ && info_->tells_maximum ? info_->limits.max_amps : rated_amps_;
  }

  void check_wiring(const phase_amps& measured) noexcept {
    for (std::size_t i = 0; i < measured.size(); ++i) {
      const bool wired = options_.phases.on_site(phase_set{}.set(i)).any();
      miswired_ = miswired_ || (!wired && measured[i] >= flowing_amps);
    }
  }

  /// Watchdogs run out at different times, so one wallbox can be at its failsafe while another
  /// still has its grant. And one that is out of sight may have restarted at its maximum.
  double reserved_amps() const noexcept {
    if (!reachable() || !info_->sets_current) return std::max(most_amps(), ledger_.ceiling());
    // The next car takes what an empty bay still offers, at once and on every phase.
    const bool maybe_empty = plug_ == charge_state::unplugged || plug_ == charge_state::unknown;
    const bool left_open = maybe_empty && (write_error_ || ledger_.failures(0) > 1);
    const bool stuck = left_open || ledger_.defiant();
    return std::max({failsafe_, final_failsafe(), stuck ? ledger_.ceiling() : 0});
  }

  void watch_car(const std::optional<phase_amps>& measured, time_point now) noexcept {
    if (plug_ == charge_state::unplugged) {
      car_ = {};
      stopped_at_ = time_point::min();
    } else if (plug_ == charge_state::fault || plug_ == charge_state::unknown) {
      car_.forget_phases();
    }
    const bool has_car = plug_ != charge_state::unplugged;
    // Where a wallbox does not tell whether a car is there, only an offer finds out.
    const std::chrono::minutes memory{plug_ == charge_state::unknown ? 5 : 30};
    if (has_car && measured) car_.observe(*measured, ledger_.level(), memory, now);
    queued_at_ = has_car && !car_.resting() ? std::min(queued_at_, now) : never;
  }

  charger_options options_;
  double rated_amps_;
  std::optional<wallbox_info> info_;
  limit_ledger ledger_;
  car_watch car_;
  charge_state plug_ = charge_state::unknown;
  phase_amps drawn_{};
  double failsafe_ = 0;
  double granted_ = 0;
  unsigned misses_ = 0;
  bool lost_ = false;
  bool miswired_ = false;
  time_point heard_at_;
  time_point queued_at_ = never;
  time_point stopped_at_ = time_point::min();
  std::error_code poll_error_;
  std::error_code write_error_;
  std::error_code upkeep_error_;
};

}  // namespace comodbus::detail
