#pragma once

// The registers that the Heidelberg Energy Control and its successors, the Amperfied connect
// series, have in common. Use them through `devices::heidelberg` or `devices::amperfied`.

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include <comodbus/registers/map.hpp>

namespace comodbus::devices::energy_control {

/// A version as three hexadecimal digits: 0x0108 is 1.0.8.
struct hex_version {
  using value_type = version;
  static constexpr std::size_t registers = 1;

  static constexpr errc decode(bytes_view bytes, version& value) noexcept {
    value = {bytes[0], static_cast<std::uint8_t>(bytes[1] / 16),
             static_cast<std::uint8_t>(bytes[1] % 16)};
    return errc::ok;
  }

  static constexpr errc encode(version value, std::span<std::uint8_t> bytes) noexcept {
    if (value.minor > 15 || value.patch > 15) return errc::value_out_of_range;
    bytes[0] = value.major;
    bytes[1] = static_cast<std::uint8_t>(value.minor * 16 + value.patch);
    return errc::ok;
  }

  static constexpr std::optional<version> parse(std::string_view dotted) noexcept {
    return parse_version(dotted);
  }
};

/// IEC 61851 states. In A1, B1 and C1 the wallbox does not allow charging.
enum class charging_state : std::uint16_t { a1 = 2, a2, b1, b2, c1, c2, derating, e, f, error };

constexpr auto enum_names(charging_state /*tag*/) {
  using enum charging_state;
  return name_list({{a1, "A1"},
                    {a2, "A2"},
                    {b1, "B1"},
                    {b2, "B2"},
                    {c1, "C1"},
                    {c2, "C2"},
                    {derating, "derating"},
                    {e, "E"},
                    {f, "F"},
                    {error, "error"}});
}

enum class lock_state : std::uint16_t { locked, unlocked };

constexpr auto enum_names(lock_state /*tag*/) {
  return name_list({{lock_state::locked, "locked"}, {lock_state::unlocked, "unlocked"}});
}

template <std::size_t Address, class... Options>
using measured_current = input<Address, std::uint16_t, scale<1, 10>, range<0, 350>, Options...>;

/// 0 A, or 6 to 16 A in tenths.
template <std::size_t Address>
using current_setting =
    holding<Address, std::uint16_t, scale<1, 10>, zero_or<60, 160>, since<1, 0, 7>>;

// clang-format off
inline constexpr input<4, hex_version> layout_version{"layout_version"};
inline constexpr input<5, charging_state> state{"state"};
inline constexpr measured_current<6> current_l1{"current_l1", "A"};
inline constexpr measured_current<7> current_l2{"current_l2", "A"};
inline constexpr measured_current<8> current_l3{"current_l3", "A"};
inline constexpr input<9, std::int16_t, scale<1, 10>, range<-2000, 2000>> temperature{"temperature", "°C"};
inline constexpr input<10, std::uint16_t> voltage_l1{"voltage_l1", "V"};
inline constexpr input<11, std::uint16_t> voltage_l2{"voltage_l2", "V"};
inline constexpr input<12, std::uint16_t> voltage_l3{"voltage_l3", "V"};
inline constexpr input<13, lock_state> external_lock{"external_lock"};
inline constexpr input<15, std::uint32_t, since<1, 0, 4>> energy_since_power_on{"energy_since_power_on", "VAh"};
inline constexpr input<17, std::uint32_t, since<1, 0, 7>> energy_total{"energy_total", "VAh"};

inline constexpr input<100, std::uint16_t, range<0, 16>> hardware_max_current{"hardware_max_current", "A"};
inline constexpr input<101, std::uint16_t, range<0, 16>> hardware_min_current{"hardware_min_current", "A"};
/// The manuals give no byte order; wbec, a driver used on real boxes, takes the low byte first.
inline constexpr input<102, text<64>, byte_swapped, since<1, 0, 4>> logistic_string{"logistic_string"};
inline constexpr input<200, std::uint16_t, since<1, 0, 3>> hardware_variant{"hardware_variant"};
inline constexpr input<203, std::uint16_t, since<1, 0, 5>> software_revision{"software_revision"};
inline constexpr input<300, std::array<std::uint16_t, 19>, since<1, 0, 4>> diagnostic_data{"diagnostic_data"};
inline constexpr input<500, std::array<std::int16_t, 320>, since<1, 0, 4>> error_memory{"error_memory"};

/// Without any request for this long, `failsafe_current` applies. 0 turns that off.
inline constexpr holding<257, std::uint16_t, since<1, 0, 1>> watchdog_timeout{"watchdog_timeout", "ms"};
/// Has an effect only while `external_lock` is unlocked.
inline constexpr holding<259, lock_state, range<0, 1>, since<1, 0, 4>, readable_since<1, 0, 8>> remote_lock{"remote_lock"};
inline constexpr current_setting<261> max_current{"max_current", "A"};
inline constexpr current_setting<262> failsafe_current{"failsafe_current", "A"};

inline constexpr register_map shared_map{
    watchdog_timeout, remote_lock, max_current, failsafe_current,
    layout_version, state, current_l1, current_l2, current_l3, temperature,
    voltage_l1, voltage_l2, voltage_l3, external_lock, energy_since_power_on, energy_total,
    hardware_max_current, hardware_min_current, logistic_string, hardware_variant,
    software_revision, diagnostic_data, error_memory};
// clang-format on

}  // namespace comodbus::devices::energy_control
