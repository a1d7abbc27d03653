#pragma once

#include <algorithm>
#include <array>
#include <asio/any_io_executor.hpp>
#include <chrono>
#include <cstdint>
#include <optional>
#include <utility>

#include <comodbus/devices/heidelberg.hpp>
#include <comodbus/registers/bank.hpp>
#include <comodbus/transport/timer.hpp>

namespace comodbus::simulation {

/// A car that draws what it is allowed, up to its own limit.
struct car {
  unsigned phases = 3;
  double max_amps = 16;
};

/// A Heidelberg Energy Control set to 6..16 A, as a server handler. It follows its executor's
/// clock, real or virtual, and catches up whenever it is asked something. Use it on the server's
/// strand.
class heidelberg final : public handler {
 public:
  explicit heidelberg(asio::any_io_executor executor, version layout = {1, 0, 8})
      : executor_{std::move(executor)}, layout_{layout} {
    namespace hb = devices::heidelberg;
    values_.emulate({layout});
    values_.accept_any_value(hb::max_current);
    set(hb::layout_version, layout);
    set(hb::temperature, 32.5);
    set(hb::voltage_l1, volts);
    set(hb::voltage_l2, volts);
    set(hb::voltage_l3, volts);
    set(hb::external_lock, hb::lock_state::unlocked);
    set(hb::hardware_max_current, most_amps);
    set(hb::hardware_min_current, least_amps);
    forget_settings(true);
  }

  /// Also ends standby.
  void plug_in(car arriving = {}) {
    advance();
    if (asleep()) {
      forget_settings(false);
      last_request_ = time_;
    }
    car_ = arriving;
  }

  void unplug() {
    advance();
    if (std::exchange(car_, std::nullopt)) idle_since_ = time_;
  }

  /// A power cut: silence for ten seconds, and what the layout version forgets is forgotten.
  void reboot() {
    advance();
    forget_settings(false);
    watt_hours_at_power_on_ = watt_hours_;
    ready_at_ = last_request_ = idle_since_ = time_ + std::chrono::seconds{10};
  }

  /// What really flows on each phase now, in amperes.
  std::array<double, 3> currents() {
    advance();
    return flowing();
  }

  errc admit(const request& asked) override {
    using enum function_code;
    advance();
    if (asked.broadcast || time_ < ready_at_ || asleep()) return errc::timeout;
    if (time_ >= watchdog_expiry() && values_.get(devices::heidelberg::failsafe_current) == 0) {
      fault_ends_ = time_ + std::chrono::seconds{10};
    }
    last_request_ = time_;
    publish();
    const bool known = asked.function == read_holding_registers ||
                       asked.function == read_input_registers || asked.function == write_register ||
                       asked.function == function_code::write_registers;
    return known ? errc::ok : errc::illegal_function;
  }

  errc read_registers(table from, std::uint16_t address, registers_span out) override {
    return values_.read_registers(from, address, out);
  }

  errc write_registers(std::uint16_t address, registers_view values) override {
    return values_.write_registers(address, values);
  }

 private:
  static constexpr int volts = 230;
  static constexpr int least_amps = 6;
  static constexpr int most_amps = 16;

  template <field Field, class Value>
  void set(const Field& target, const Value& value) {
    values_.set(target, value).value();
  }

  void forget_settings(bool all) {
    namespace hb = devices::heidelberg;
    set(hb::max_current, most_amps);
    if (!all && layout_ >= version{1, 0, 8}) return;
    set(hb::watchdog_timeout, 15000);
    set(hb::standby, hb::standby_mode::enabled);
    set(hb::remote_lock, hb::lock_state::unlocked);
    set(hb::failsafe_current, 0);
  }

  bool asleep() const {
    namespace hb = devices::heidelberg;
    return !car_ && values_.get(hb::standby) == hb::standby_mode::enabled &&
           time_ - idle_since_ >= std::chrono::minutes{10};
  }

  time_point watchdog_expiry() const {
    const std::chrono::milliseconds timeout{values_.get(devices::heidelberg::watchdog_timeout)};
    return timeout.count() == 0 ? never : last_request_ + timeout;
  }

  double allowed_amps() const {
    namespace hb = devices::heidelberg;
    const bool locked = values_.get(hb::remote_lock) == hb::lock_state::locked;
    if (locked || time_ < ready_at_ || time_ < fault_ends_) return 0;
    const double amps = time_ >= watchdog_expiry() ? values_.get(hb::failsafe_current)
                                                   : values_.get(hb::max_current);
    return amps < least_amps ? 0 : std::min<double>(amps, most_amps);
  }

  std::array<double, 3> flowing() const {
    std::array<double, 3> amps{};
    if (!car_) return amps;
    std::fill_n(amps.begin(), std::min(car_->phases, 3U),
                std::max(0.0, std::min(car_->max_amps, allowed_amps())));
    return amps;
  }

  double watts() const {
    const auto amps = flowing();
    return volts * (amps[0] + amps[1] + amps[2]);
  }

  /// Counts energy up to now, in stretches of constant current.
  void advance() {
    for (const auto end = now(executor_); time_ < end;) {
      time_point next = end;
      for (const auto change : {ready_at_, fault_ends_, watchdog_expiry()}) {
        if (change > time_) next = std::min(next, change);
      }
      watt_hours_ += watts() * std::chrono::duration<double>{next - time_}.count() / 3600;
      time_ = next;
    }
  }

  devices::heidelberg::charging_state state() const {
    using enum devices::heidelberg::charging_state;
    if (time_ < fault_ends_) return f;
    const bool allowed = allowed_amps() > 0;
    if (!car_) return allowed ? a2 : a1;
    if (car_->max_amps <= 0) return allowed ? b2 : b1;
    return allowed ? c2 : c1;
  }

  void publish() {
    namespace hb = devices::heidelberg;
    const auto amps = flowing();
    set(hb::state, state());
    set(hb::current_l1, amps[0]);
    set(hb::current_l2, amps[1]);
    set(hb::current_l3, amps[2]);
    set(hb::power, static_cast<std::uint16_t>(watts()));
    set(hb::energy_total, static_cast<std::uint32_t>(watt_hours_));
    set(hb::energy_since_power_on,
        static_cast<std::uint32_t>(watt_hours_ - watt_hours_at_power_on_));
  }

  asio::any_io_executor executor_;
  version layout_;
  bank_for<devices::heidelberg::map> values_{devices::heidelberg::map};
  std::optional<car> car_;
  time_point time_ = now(executor_);
  time_point ready_at_ = time_;
  time_point last_request_ = time_;
  time_point idle_since_ = time_;
  time_point fault_ends_ = time_;
  double watt_hours_ = 0;
  double watt_hours_at_power_on_ = 0;
};

}  // namespace comodbus::simulation
