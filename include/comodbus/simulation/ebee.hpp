#pragma once

#include <string>

#include <comodbus/devices/ebee.hpp>
#include <comodbus/devices/ebee_phoenix.hpp>
#include <comodbus/devices/ebee_tq.hpp>
#include <comodbus/simulation/wallbox.hpp>

namespace comodbus::simulation {

/// The main register set, with a watchdog of 60 s. Before firmware 5.22, what it lacks gets
/// exception 1.
class ebee final : public wallbox {
 public:
  explicit ebee(const asio::any_io_executor& executor, device_options options = {})
      : wallbox{executor, bank_of(devices::ebee::map)},
        firmware_{options.version.value_or(version{5, 32})} {
    values_->emulate({firmware_, {devices::ebee::with_bender_firmware::feature}});
    values_
        ->set(devices::ebee::firmware_version,
              std::to_string(firmware_.major) + "." + std::to_string(firmware_.minor))
        .value();
    values_->set(devices::ebee::model, "SIMULATED").value();
    put("watchdog_timeout", 60);
  }

  errc read_registers(table from, std::uint16_t address, registers_span out) override {
    const errc fault = wallbox::read_registers(from, address, out);
    return fault != errc::ok && firmware_ < version{5, 22} ? errc::illegal_function : fault;
  }

 private:
  void publish() override {
    using enum devices::ebee::pilot_state;
    wallbox::publish();
    values_->set(devices::ebee::state, state_among(a, b, b, c, c)).value();
    put("energy_l1", watt_hours_);
  }

  version firmware_;
};

/// The Phoenix set, which takes no commands. Its state register stays 0, as the coding is unknown.
class ebee_phoenix final : public wallbox {
 public:
  explicit ebee_phoenix(const asio::any_io_executor& executor, device_options options = {})
      : wallbox{executor, options.order == byte_order::cdab
                              ? bank_of(devices::ebee_phoenix::registers<mixed_endian>::map)
                              : bank_of(devices::ebee_phoenix::registers<big_endian>::map)} {}

 private:
  double watchdog_seconds() const override { return 0; }
  double limit() const override { return most_amps; }
};

/// The TQ-DM100 set, whose watchdog of 60 s is fed by writes. Its state registers stay 0 too.
class ebee_tq final : public wallbox {
 public:
  explicit ebee_tq(const asio::any_io_executor& executor)
      : wallbox{executor, bank_of(devices::ebee_tq::map)} {
    values_->emulate({});
    put("watchdog_timeout", 60);
  }

 private:
  void on_request(const request& asked) override {
    if (asked.write.count != 0) fed_at_ = time_;
  }
};

}  // namespace comodbus::simulation
