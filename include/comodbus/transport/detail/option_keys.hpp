#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/transport/detail/url_query.hpp>

namespace comodbus::detail {

enum class key_kind : std::uint8_t { flag, count, time, function };

/// For a flag 0 or 1, for a count or a function code itself, and for a time its microseconds.
using key_value = std::int64_t;

/// A URL key that sets one member of `client_options`.
struct option_key {
  std::string_view name;
  key_kind kind;
  /// The range of a count, or of a time in milliseconds, or the two function codes to choose from.
  std::uint32_t min;
  std::uint32_t max;
  void (*apply)(client_options&, key_value) noexcept;
};

template <bool client_options::* Member>
constexpr option_key flag_key(std::string_view name) {
  return {name, key_kind::flag, 0, 1,
          [](client_options& options, key_value value) noexcept { options.*Member = value != 0; }};
}

template <auto Member>
constexpr option_key count_key(std::string_view name, std::uint32_t min, std::uint32_t max) {
  return {name, key_kind::count, min, max, [](client_options& options, key_value value) noexcept {
            options.*Member = static_cast<std::remove_cvref_t<decltype(options.*Member)>>(value);
          }};
}

template <auto Member>
constexpr option_key time_key(std::string_view name, std::uint32_t min_ms = 0) {
  constexpr std::uint32_t one_day_ms = 86'400'000;
  return {name, key_kind::time, min_ms, one_day_ms,
          [](client_options& options, key_value value) noexcept {
            options.*Member = duration{std::chrono::microseconds{value}};
          }};
}

template <function_code client_options::* Member>
constexpr option_key function_key(std::string_view name, function_code single,
                                  function_code multiple) {
  return {name, key_kind::function, static_cast<std::uint32_t>(single),
          static_cast<std::uint32_t>(multiple),
          [](client_options& options, key_value value) noexcept {
            options.*Member = static_cast<function_code>(value);
          }};
}

/// Every member of `client_options`, under its own name. docs/urls.md lists them for users.
inline constexpr option_key option_keys[] = {
    time_key<&client_options::timeout>("timeout", 1),
    count_key<&client_options::retries>("retries", 0, 100),
    flag_key<&client_options::retry_writes>("retry_writes"),
    count_key<&client_options::window>("window", 1, limits::window),
    count_key<&client_options::max_queued>("max_queued", 1, 1'000'000),
    time_key<&client_options::gap>("gap"),
    time_key<&client_options::turnaround>("turnaround"),
    time_key<&client_options::guard>("guard"),
    time_key<&client_options::connect_timeout>("connect_timeout", 1),
    time_key<&client_options::connect_delay>("connect_delay"),
    time_key<&client_options::idle_timeout>("idle_timeout"),
    time_key<&client_options::min_backoff>("min_backoff", 1),
    time_key<&client_options::max_backoff>("max_backoff", 1),
    count_key<&client_options::max_silent_timeouts>("max_silent_timeouts", 0, 1'000'000),
    flag_key<&client_options::ignore_unit_id>("ignore_unit_id"),
    flag_key<&client_options::ignore_transaction_id>("ignore_transaction_id"),
    flag_key<&client_options::ignore_acknowledgement>("ignore_acknowledgement"),
    flag_key<&client_options::ignore_length>("ignore_length"),
    flag_key<&client_options::ignore_crc_order>("ignore_crc_order"),
    flag_key<&client_options::wide_registers>("wide_registers"),
    count_key<&client_options::first_wide_register>("first_wide_register", 0, 65'535),
    time_key<&client_options::busy_delay>("busy_delay"),
    function_key<&client_options::write_with>("write_with", function_code::write_register,
                                              function_code::write_registers),
    function_key<&client_options::write_coil_with>("write_coil_with", function_code::write_coil,
                                                   function_code::write_coils),
};

/// The value that `query` has for `key`, if it has a valid one.
COMODBUS_NOINLINE inline std::optional<key_value> read_value(url_query& query,
                                                             const option_key& key) {
  switch (key.kind) {
    case key_kind::flag: return query.flag(key.name);
    case key_kind::count: return query.number(key.name, key.min, key.max);
    case key_kind::time: return query.microseconds(key.name, key.min, key.max);
    case key_kind::function: break;
  }
  std::string codes = std::to_string(key.min);
  codes += ", ";
  codes += std::to_string(key.max);
  const auto place = query.choice(key.name, codes);
  if (!place) return {};
  return key_value{*place == 0 ? key.min : key.max};
}

/// The value as a URL spells it.
inline std::string value_text(const option_key& key, key_value value) {
  switch (key.kind) {
    case key_kind::flag: return value != 0 ? "true" : "false";
    case key_kind::count:
    case key_kind::function: return std::to_string(value);
    case key_kind::time: break;
  }
  return milliseconds_text(value);
}

}  // namespace comodbus::detail
