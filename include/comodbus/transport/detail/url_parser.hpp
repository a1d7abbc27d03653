#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <comodbus/core/text.hpp>
#include <comodbus/transport/endpoint_types.hpp>

namespace comodbus::detail {

using any_endpoint = std::variant<tcp_endpoint, udp_endpoint, tls_endpoint, serial_endpoint>;

/// Up to 80 characters of a user's text, in quotes and safe on a terminal.
inline std::string in_quotes(std::string_view text) {
  std::string quoted{"'"};
  for (const char letter : text.substr(0, 80))
    quoted += letter >= ' ' && letter <= '~' ? letter : '?';
  return quoted + "'";
}

inline std::string network_url(std::string_view scheme, const std::string& host,
                               std::uint16_t port) {
  const bool bracketed = host.find(':') != std::string::npos;
  return std::string{scheme} + "://" + (bracketed ? "[" + host + "]" : host) + ":" +
         std::to_string(port);
}

/// Reads one URL. The first thing wrong with it ends up in `problem`.
class url_parser {
 public:
  any_endpoint parse(std::string_view url) {
    const auto scheme_end = url.find("://");
    if (scheme_end == std::string_view::npos) {
      return fail("it needs a scheme, as in tcp://host:502 or rtu:///dev/ttyUSB0"), any_endpoint{};
    }
    std::string scheme{url.substr(0, scheme_end)};
    for (char& letter : scheme) {
      if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    }
    auto rest = url.substr(scheme_end + 3);
    const auto place = take_until(rest, '?');
    read_query(rest);
    auto parsed = parse_place(scheme, place);
    if (!query_.empty()) {
      fail("unknown key " + in_quotes(query_.front().first) + "; " + scheme + ":// takes " +
           (known_keys_.empty() ? "none" : known_keys_));
    }
    return parsed;
  }

  std::string problem;

 private:
  void fail(std::string what) {
    if (problem.empty()) problem = std::move(what);
  }

  any_endpoint parse_place(const std::string& scheme, std::string_view place) {
    if (scheme == "tcp") return network(place, tcp_endpoint{});
    if (scheme == "rtu+tcp") return network(place, tcp_endpoint{.framing = framing::rtu});
    if (scheme == "ascii+tcp") return network(place, tcp_endpoint{.framing = framing::ascii});
    if (scheme == "udp") return network(place, udp_endpoint{});
    if (scheme == "tls") return tls(place);
    if (scheme == "rtu") return serial(place, framing::rtu);
    if (scheme == "ascii") return serial(place, framing::ascii);
    fail("unknown scheme " + in_quotes(scheme) +
         "; use tcp, rtu, rtu+tcp, ascii, ascii+tcp, udp or tls");
    return {};
  }

  template <class Endpoint>
  Endpoint network(std::string_view place, Endpoint parsed) {
    if (place.ends_with('/')) place.remove_suffix(1);
    const bool bracketed = place.starts_with('[') && place.find(']') != std::string_view::npos;
    const auto host_end = bracketed ? place.find(']') + 1 : std::min(place.find(':'), place.size());
    const auto host = bracketed ? place.substr(1, host_end - 2) : place.substr(0, host_end);
    const auto port = place.substr(host_end);
    const auto is_host_letter = [&](char letter) {
      return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
             (letter >= '0' && letter <= '9') ||
             std::string_view{bracketed ? ".-_:%" : ".-_"}.find(letter) != std::string_view::npos;
    };
    if (!bracketed && std::count(place.begin(), place.end(), ':') > 1) {
      fail("an IPv6 address goes in brackets, as in [::1]:502");
    }
    if (host.empty()) fail("the host is missing");
    if (!std::all_of(host.begin(), host.end(), is_host_letter)) fail("bad host " + in_quotes(host));
    parsed.host = host;
    if (!port.empty()) {
      const auto number = parse_all<std::uint16_t>(port.substr(1));
      if (port[0] != ':' || !number)
        fail("bad port " + in_quotes(port.substr(1)) + "; use 0..65535");
      parsed.port = number.value_or(0);
    }
    return parsed;
  }

  tls_endpoint tls(std::string_view place) {
    auto parsed = network(place, tls_endpoint{});
    parsed.certificate_file = take("cert").value_or("");
    parsed.key_file = take("key").value_or("");
    parsed.ca_file = take("ca").value_or("");
    return parsed;
  }

  serial_endpoint serial(std::string_view place, framing kind) {
    using std::chrono::milliseconds;
    serial_endpoint port{.device = decoded(place), .framing = kind};
    if (port.device.empty()) fail("the device is missing, as in rtu:///dev/ttyUSB0");
    if (port.device.starts_with("dev/"))
      fail("a path takes a third slash, as in rtu:///dev/ttyUSB0");
    auto& line = port.line;
    line.baud = number("baud", 1, 50'000'000).value_or(line.baud);
    choose("parity", line.parity,
           {{"none", parity::none}, {"even", parity::even}, {"odd", parity::odd}});
    line.stop_bits = static_cast<std::uint8_t>(number("stop", 1, 2).value_or(1));
    const unsigned data_bits = kind == framing::ascii ? 7 : 8;
    line.data_bits = static_cast<std::uint8_t>(number("data", data_bits, 8).value_or(data_bits));
    flag("echo", port.echo);
    if (kind == framing::rtu) {
      flag("strict", port.strict);
      if (const auto silence = number("silence", 1, 60'000)) port.silence = milliseconds{*silence};
    }
    choose("rs485", port.rs485.mode,
           {{"off", rs485_mode::off}, {"kernel", rs485_mode::kernel}, {"rts", rs485_mode::rts}});
    choose("rts", port.rs485.active_low, {{"high", false}, {"low", true}});
    port.rs485.delay_before = milliseconds{number("rts_before", 0, 100).value_or(0)};
    port.rs485.delay_after = milliseconds{number("rts_after", 0, 100).value_or(0)};
    return port;
  }

  void read_query(std::string_view query) {
    while (!query.empty() && problem.empty()) {
      auto value = take_until(query, '&');
      const auto key = take_until(value, '=');
      if (find(key) != query_.end()) fail("the key " + in_quotes(key) + " is given twice");
      query_.emplace_back(key, decoded(value));
    }
  }

  std::string decoded(std::string_view text) {
    std::string plain;
    for (std::size_t i = 0; i < text.size(); ++i) {
      char letter = text[i];
      if (letter == '%') {
        const auto digits = text.substr(i + 1, 2);
        const auto byte = digits.size() == 2 ? parse_all<std::uint8_t>(digits, 16) : std::nullopt;
        if (!byte) fail("bad escape " + in_quotes(text.substr(i, 3)) + "; write % as %25");
        letter = static_cast<char>(byte.value_or('?'));
        i += 2;
      }
      if (static_cast<unsigned char>(letter) < ' ') fail("it holds a control character");
      plain += letter;
    }
    return plain;
  }

  using query_list = std::vector<std::pair<std::string_view, std::string>>;

  query_list::iterator find(std::string_view key) {
    return std::find_if(query_.begin(), query_.end(),
                        [&](auto& item) { return item.first == key; });
  }

  std::optional<std::string> take(std::string_view key) {
    known_keys_.append(known_keys_.empty() ? "" : ", ").append(key);
    const auto found = find(key);
    if (found == query_.end()) return std::nullopt;
    auto value = std::move(found->second);
    query_.erase(found);
    return value;
  }

  void reject(std::string_view key, std::string_view value, const std::string& allowed) {
    fail("bad " + std::string{key} + " " + in_quotes(value) + "; use " + allowed);
  }

  std::optional<std::uint32_t> number(std::string_view key, std::uint32_t min, std::uint32_t max) {
    const auto text = take(key);
    if (!text) return std::nullopt;
    const auto value = parse_all<std::uint32_t>(*text);
    if (!value || *value < min || *value > max) {
      reject(key, *text, std::to_string(min) + ".." + std::to_string(max));
    }
    return value;
  }

  template <class T>
  void choose(std::string_view key, T& setting,
              std::initializer_list<std::pair<std::string_view, T>> choices) {
    const auto text = take(key);
    if (!text) return;
    std::string allowed;
    for (const auto& [name, value] : choices) {
      if (name == *text) return void(setting = value);
      allowed.append(allowed.empty() ? "" : ", ").append(name);
    }
    reject(key, *text, allowed);
  }

  void flag(std::string_view key, bool& setting) {
    choose(key, setting, {{"true", true}, {"false", false}, {"1", true}, {"0", false}});
  }

  query_list query_;
  std::string known_keys_;
};

}  // namespace comodbus::detail
