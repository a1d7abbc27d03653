#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include <comodbus/charging/wallbox.hpp>
#include <comodbus/devices/catalog.hpp>

namespace comodbus {
namespace detail {

/// Whether, read in this order, some value is a mains voltage, a mains frequency or a charging
/// current, and none is absurd.
inline bool alfen_order_fits(const field_values& found, std::vector<field_info> telling,
                             byte_order order) {
  bool convincing = false;
  for (auto& info : telling) {
    info.order = order;
    const double value = std::abs(found.number(info).value_or(0));
    if (value > 1000 || (value != 0 && value < 1e-9)) return false;
    const auto between = [&](std::string_view unit, double low, double high) {
      return info.unit == unit && value >= low && value <= high;
    };
    convincing =
        convincing || between("V", 80, 300) || between("Hz", 45, 65) || between("A", 5, 100);
  }
  return convincing;
}

}  // namespace detail

/// Works out an Alfen's word order from one socket's readings. Fails with
/// `errc::word_order_unknown` unless exactly one order makes sense of them.
inline asio::awaitable<result<byte_order>> detect_alfen_order(remote_unit socket) {
  using at = devices::alfen::socket_registers<big_endian>;
  const std::vector<field_info> telling{
      at::voltage_l1, at::voltage_l2,          at::voltage_l3,  at::current_l1,
      at::frequency,  at::applied_max_current, at::max_current, at::failsafe_current};
  const auto found = co_await read_fields(socket, at::map, telling);
  if (!found) co_return found.error();
  const bool high_first = detail::alfen_order_fits(*found, telling, byte_order::abcd);
  if (high_first == detail::alfen_order_fits(*found, telling, byte_order::cdab))
    co_return errc::word_order_unknown;
  co_return high_first ? byte_order::abcd : byte_order::cdab;
}

/// One socket: unit 1, or unit 2 for the second. It writes no float until the word order is known.
/// The failsafe current and the validity time are the installer's to set.
class alfen_wallbox final : public wallbox {
 public:
  explicit alfen_wallbox(const remote_unit& socket, driver_options options = {})
      : wallbox{socket,
                {.device = devices::find_device("alfen"),
                 .energy = "energy_delivered",
                 .watchdog = "valid_time",
                 .phases = "phases",
                 .step_amps = 0.1,
                 .reads_feed_watchdog = false,
                 .state_fields = {socket_fields::state}}},
        order_{options.order} {}

  /// Limits a Smart Charging Network on each phase, in one request. Repeat it within the validity
  /// time.
  asio::awaitable<result<void>> set_network_limit(std::array<double, 3> amps) {
    const auto box = co_await info();
    if (!box) co_return box.error();
    const field_info& first = *map_of(devices::alfen::station_unit).find("scn_max_current_l1");
    register_values words;
    for (const double each : amps) {
      const auto encoded = encode_value(first, number{each});
      if (!encoded || each < 0) co_return errc::value_out_of_range;
      words.append(*encoded);
    }
    const auto station = unit_.with_id(devices::alfen::station_unit);
    co_return co_await station.write_registers(first.address, words);
  }

 private:
  using socket_fields = devices::alfen::socket_registers<big_endian>;

  map_view map_of(std::uint8_t id) const { return profile_.device->find_map(id, *order_)->map; }

  asio::awaitable<result<wallbox_info>> describe() override {
    if (!order_) {
      const auto detected = co_await detect_alfen_order(unit_);
      if (!detected) co_return detected.error();
      order_ = *detected;
    }
    if (profile_.device->find_map(1, *order_) == nullptr) co_return errc::invalid_option;
    profile_.map = map_of(1);
    const auto station = unit_.with_id(devices::alfen::station_unit);
    const auto station_map = map_of(station.id());
    auto box = co_await describe_from(station, station_map);
    if (!box) co_return box;
    const std::vector<field_info> most{*station_map.find("applied_max_current")};
    const auto found = co_await read_fields(station, station_map, most);
    if (!found) co_return found.error();
    box->tells_maximum = found->number(most[0]).has_value();
    box->limits.max_amps = found->number(most[0]).value_or(box->limits.max_amps);
    co_return box;
  }

  void interpret(const field_values& found, wallbox_status& seen) const override {
    using enum charge_state;
    const auto value = found.value(socket_fields::state);
    const auto state = value.text.view();
    // Real stations idle in "E".
    if (state == "A" || state == "E") seen.state = unplugged;
    if (state.starts_with('B') || state == "C1" || state == "D1") seen.state = plugged;
    if (state == "C2" || state == "D2") seen.state = charging;
    if (state == "F") seen.state = fault;
    if (state == "F") seen.faults.emplace_back("state F");
  }

  std::optional<byte_order> order_;
};

}  // namespace comodbus
