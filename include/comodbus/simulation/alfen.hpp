#pragma once

#include <chrono>
#include <memory>

#include <comodbus/devices/alfen.hpp>
#include <comodbus/simulation/wallbox.hpp>

namespace comodbus::simulation {

/// One socket, and the station on unit 200. For two sockets, serve two of these as units 1 and 2.
/// It takes two connections and idles in "E". A limit lasts 60 s, whatever else is asked, and then
/// the safe current of 6 A applies.
class alfen final : public wallbox {
 public:
  explicit alfen(const asio::any_io_executor& executor, device_options options = {})
      : wallbox{executor, bank_in<devices::alfen::socket_registers>(options.order)},
        station_{bank_in<devices::alfen::station_registers>(options.order)} {
    accept_connections(2);
    values_->refuse_partial_reads();
    put("frequency", 50);
    put("failsafe_current", 6);
    put("phases", 3);
    put("operative", 1);
    const field_info& most = *station_->map().find("applied_max_current");
    station_->set_registers(most, *encode_value(most, number{most_amps})).value();
    station_->set(devices::alfen::station_registers<big_endian>::name, "SIMULATED").value();
  }

  unit_set units(std::uint8_t id) const override { return {id, devices::alfen::station_unit}; }

  errc read_registers(table from, std::uint16_t address, registers_span out) override {
    return asked_->read_registers(from, address, out);
  }

  errc write_registers(std::uint16_t address, registers_view values) override {
    const errc fault = asked_->write_registers(address, values);
    if (fault == errc::ok && address == socket::max_current.info().address) fed_at_ = time_;
    return fault;
  }

 private:
  using socket = devices::alfen::socket_registers<big_endian>;

  template <template <class> class Registers>
  static std::shared_ptr<basic_bank> bank_in(byte_order order) {
    return order == byte_order::cdab ? bank_of(Registers<mixed_endian>::map)
                                     : bank_of(Registers<big_endian>::map);
  }

  double watchdog_seconds() const override { return 60; }
  unsigned phases() const override { return static_cast<unsigned>(get("phases")); }

  void on_request(const request& asked) override {
    asked_ = asked.unit == devices::alfen::station_unit ? station_.get() : values_.get();
  }

  void publish() override {
    wallbox::publish();
    values_->set(socket::state, state_among<std::string_view>("E", "B1", "B2", "C1", "C2")).value();
    put("valid_time",
        std::max(0.0, std::chrono::duration<double>{watchdog_expiry() - time_}.count()));
  }

  std::shared_ptr<basic_bank> station_;
  basic_bank* asked_ = values_.get();
};

}  // namespace comodbus::simulation
