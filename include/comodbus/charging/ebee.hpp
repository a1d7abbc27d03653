#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <comodbus/charging/wallbox.hpp>
#include <comodbus/devices/catalog.hpp>

namespace comodbus {
namespace detail {

/// For register sets whose manual does not say how the state is coded.
inline charge_state state_from_current(const readings& seen) noexcept {
  const bool flows =
      std::any_of(seen.amps.begin(), seen.amps.end(), [](auto amps) { return amps > 1.0; });
  return flows ? charge_state::charging : charge_state::unknown;
}

}  // namespace detail

/// The Bender/Ebee controller's main register set.
class ebee_wallbox final : public wallbox {
 public:
  explicit ebee_wallbox(const remote_unit& unit) : wallbox{unit, profile()} {}

  /// Acts like holding this card to the reader, if the controller's settings allow that.
  asio::awaitable<result<void>> authorise(std::string_view id_tag) {
    return unit_.write(devices::ebee::present_id_tag, id_tag);
  }

  /// The operator's limit on each phase of a DLM master.
  asio::awaitable<result<void>> set_dlm_limit(std::array<std::uint16_t, 3> amps) {
    return unit_.write_registers(devices::ebee::dlm_operator_limit_l1.info().address, amps);
  }

 private:
  static detail::wallbox_profile profile() {
    using namespace devices::ebee;
    return {.device = devices::find_device("ebee"),
            .map = map,
            .state_fields = {state, errors, energy_l1, energy_l2, energy_l3}};
  }

  /// Before firmware 5.22 there are no totals, and some meters put theirs under L1.
  static std::optional<double> sum(const field_values& found,
                                   const std::array<field_info, 3>& phases) {
    auto total = found.number(phases[0]);
    if (total) *total += found.number(phases[1]).value_or(0) + found.number(phases[2]).value_or(0);
    return total;
  }

  void interpret(const field_values& found, wallbox_status& seen) const override {
    namespace eb = devices::ebee;
    using enum charge_state;
    constexpr charge_state states[] = {unknown, unplugged, plugged, charging, charging, fault};
    const auto code = static_cast<std::size_t>(found.number(eb::state).value_or(0));
    if (code < std::size(states)) seen.state = states[code];
    if (seen.state == charging && seen.limit_amps == 0.0) seen.state = plugged;
    if (found.registers(eb::power).empty())
      seen.watts = sum(found, {eb::power_l1, eb::power_l2, eb::power_l3});
    if (found.registers(eb::energy_total).empty())
      seen.watt_hours = sum(found, {eb::energy_l1, eb::energy_l2, eb::energy_l3});
    found.value(eb::errors).flags.for_each([&](std::size_t bit) {
      const auto name = eb::errors.info().name_of(static_cast<std::int64_t>(bit));
      seen.faults.push_back(name.empty() ? "error bit " + std::to_string(bit) : std::string{name});
    });
  }
};

/// Its Phoenix set, which can only be read.
class ebee_phoenix_wallbox final : public wallbox {
 public:
  explicit ebee_phoenix_wallbox(const remote_unit& unit, driver_options options = {})
      : wallbox{unit,
                {.device = devices::find_device("ebee-phoenix"), .map = map_in(options.order)}} {}

 private:
  static map_view map_in(std::optional<byte_order> order) {
    return devices::find_device("ebee-phoenix")
        ->find_map(0, order == byte_order::cdab ? *order : byte_order::abcd)
        ->map;
  }

  void interpret(const field_values& /*found*/, wallbox_status& seen) const override {
    seen.state = detail::state_from_current(seen);
  }
};

/// Its TQ-DM100 set.
class ebee_tq_wallbox final : public wallbox {
 public:
  explicit ebee_tq_wallbox(const remote_unit& unit)
      : wallbox{unit,
                {.device = devices::find_device("ebee-tq"),
                 .map = devices::ebee_tq::map,
                 .reads_feed_watchdog = false,
                 .state_fields = {devices::ebee_tq::error_code}}} {}

 private:
  asio::awaitable<result<wallbox_info>> describe() override {
    auto box = co_await wallbox::describe();
    // Sources disagree on the unit, but no such wallbox carries over 80 A.
    if (box && box->limits.max_amps > 80) box->limits.max_amps /= 10;
    co_return box;
  }

  asio::awaitable<result<void>> keep_awake() override {
    static constexpr std::optional<double> alive{1};
    return write("life_bit", alive);
  }

  void interpret(const field_values& found, wallbox_status& seen) const override {
    seen.state = detail::state_from_current(seen);
    const auto error =
        static_cast<unsigned>(found.number(devices::ebee_tq::error_code).value_or(0));
    if (error != 0) seen.faults.push_back("error code " + std::to_string(error));
  }
};

}  // namespace comodbus
