#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/core/detail/text.hpp>
#include <comodbus/transport/detail/url_query.hpp>
#include <comodbus/transport/endpoint_types.hpp>

// A URL is `scheme://place?query`. Each function here fills in a part of a typed endpoint. It notes
// the first thing that is wrong in `problem`, after which the endpoint means nothing.
namespace comodbus::detail {

enum class transport_kind : std::uint8_t { tcp, udp, tls, serial };

struct url_scheme {
  std::string_view name;
  transport_kind transport;
  comodbus::framing framing;
};

inline constexpr url_scheme url_schemes[] = {
    {"tcp", transport_kind::tcp, framing::mbap},
    {"rtu+tcp", transport_kind::tcp, framing::rtu},
    {"ascii+tcp", transport_kind::tcp, framing::ascii},
    {"udp", transport_kind::udp, framing::mbap},
    {"rtu+udp", transport_kind::udp, framing::rtu},
    {"tls", transport_kind::tls, framing::mbap},
    {"rtu", transport_kind::serial, framing::rtu},
    {"ascii", transport_kind::serial, framing::ascii},
};

/// Splits off the scheme, in either case, and its "://". Gives its name in lower case.
COMODBUS_NOINLINE inline std::string take_scheme(std::string_view& url, url_problem& problem) {
  constexpr std::string_view separator = "://";
  const auto end = url.find(separator);
  std::string name;
  if (end == std::string_view::npos) {
    problem.note({"it needs a scheme, as in tcp://host:502 or rtu:///dev/ttyUSB0"});
    return name;
  }
  for (const char letter : url.substr(0, end)) {
    name += letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  }
  url.remove_prefix(end + separator.size());
  return name;
}

/// Null if there is none of this name.
COMODBUS_NOINLINE inline const url_scheme* find_scheme(std::string_view name,
                                                       url_problem& problem) {
  for (const url_scheme& scheme : url_schemes) {
    if (scheme.name == name) return &scheme;
  }
  problem.note("unknown scheme ", name,
               "; use tcp, rtu, rtu+tcp, rtu+udp, ascii, ascii+tcp, udp or tls");
  return nullptr;
}

inline bool is_host_letter(char letter, bool in_brackets) noexcept {
  if (letter == ':' || letter == '%') return in_brackets;
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
         (letter >= '0' && letter <= '9') || letter == '.' || letter == '-' || letter == '_';
}

/// `port` stays as it is unless `place` has one.
COMODBUS_NOINLINE inline void read_host_and_port(std::string_view place, std::string& host,
                                                 std::uint16_t& port, url_problem& problem) {
  if (place.ends_with('/')) place.remove_suffix(1);
  const bool bracketed = place.starts_with('[') && place.find(']') != std::string_view::npos;
  if (bracketed) {
    place.remove_prefix(1);
    host = take_until(place, ']');
  } else {
    if (place.find(':') != place.rfind(':')) {
      problem.note({"an IPv6 address goes in brackets, as in [::1]:502"});
    }
    host = place.substr(0, place.find(':'));
    place.remove_prefix(host.size());
  }
  if (host.empty()) problem.note({"the host is missing"});
  for (const char letter : std::string_view{host}) {
    if (!is_host_letter(letter, bracketed)) return problem.note("bad host ", host, "");
  }
  if (place.empty()) return;
  const auto digits = place.substr(1);
  const auto number = parse_all<std::uint32_t>(digits);
  if (place[0] != ':' || !number || *number > (std::numeric_limits<std::uint16_t>::max)()) {
    return problem.note("bad port ", digits, "; use 0..65535");
  }
  port = static_cast<std::uint16_t>(*number);
}

COMODBUS_NOINLINE inline void read_tls_keys(url_query& query, tls_endpoint& tls) {
  query.read_text("cert", tls.certificate_file);
  query.read_text("key", tls.key_file);
  query.read_text("ca", tls.ca_file);
  query.read_text("crl", tls.crl_file);
  if (const auto place = query.choice("max_fragment", "512, 1024, 2048, 4096")) {
    constexpr fragment_length lengths[] = {fragment_length::bytes_512, fragment_length::bytes_1024,
                                           fragment_length::bytes_2048,
                                           fragment_length::bytes_4096};
    tls.max_fragment = lengths[*place];
  }
}

COMODBUS_NOINLINE inline void read_line_keys(url_query& query, framing kind, line_settings& line) {
  constexpr std::uint32_t highest_baud = 50'000'000;
  if (const auto baud = query.number("baud", 1, highest_baud)) {
    line.baud = static_cast<std::uint32_t>(*baud);
  }
  if (const auto place = query.choice("parity", "none, even, odd")) {
    constexpr parity parities[] = {parity::none, parity::even, parity::odd};
    line.parity = parities[*place];
  }
  if (const auto bits = query.number("stop", 1, 2)) {
    line.stop_bits = static_cast<std::uint8_t>(*bits);
  }
  line.data_bits = kind == framing::ascii ? 7 : 8;
  if (const auto bits = query.number("data", line.data_bits, 8)) {
    line.data_bits = static_cast<std::uint8_t>(*bits);
  }
}

COMODBUS_NOINLINE inline void read_rs485_keys(url_query& query, rs485_settings& rs485) {
  // The most that Linux allows in its own RS-485 mode.
  constexpr std::uint32_t longest_delay_ms = 100;
  if (const auto place = query.choice("rs485", "off, kernel, rts")) {
    constexpr rs485_mode modes[] = {rs485_mode::off, rs485_mode::kernel, rs485_mode::rts};
    rs485.mode = modes[*place];
  }
  if (const auto place = query.choice("rts", "high, low")) rs485.active_low = *place == 1;
  if (const auto delay = query.microseconds("rts_before", 0, longest_delay_ms)) {
    rs485.delay_before = std::chrono::microseconds{*delay};
  }
  if (const auto delay = query.microseconds("rts_after", 0, longest_delay_ms)) {
    rs485.delay_after = std::chrono::microseconds{*delay};
  }
}

/// `port` has its framing already.
COMODBUS_NOINLINE inline void read_serial(std::string_view place, url_query& query,
                                          serial_endpoint& port, url_problem& problem) {
  constexpr std::uint32_t longest_silence_ms = 60'000;
  port.device = unescaped(place, problem);
  if (port.device.empty()) problem.note({"the device is missing, as in rtu:///dev/ttyUSB0"});
  if (port.device.starts_with("dev/")) {
    problem.note({"a path takes a third slash, as in rtu:///dev/ttyUSB0"});
  }
  read_line_keys(query, port.framing, port.line);
  if (const auto on = query.flag("echo")) port.echo = *on != 0;
  if (port.framing == framing::rtu) {
    if (const auto on = query.flag("strict")) port.strict = *on != 0;
    if (const auto silence = query.microseconds("silence", 1, longest_silence_ms)) {
      port.silence = duration{std::chrono::microseconds{*silence}};
    }
  }
  read_rs485_keys(query, port.rs485);
}

}  // namespace comodbus::detail
