#pragma once

// The address on which a site's server listens.

#include <algorithm>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <chrono>
#include <comodbus/transport/endpoint.hpp>
#include <cstddef>
#include <future>
#include <string>
#include <system_error>
#include <thread>
#include <utility>

namespace cli {

/// Empty for a serial port.
inline std::string host_in(const std::string& url) {
  const comodbus::endpoint where{url};
  if (const auto* tcp = where.get_if<comodbus::tcp_endpoint>()) return tcp->host;
  if (const auto* udp = where.get_if<comodbus::udp_endpoint>()) return udp->host;
  if (const auto* tls = where.get_if<comodbus::tls_endpoint>()) return tls->host;
  return {};
}

/// The address as a URL spells it, IPv4 if the host has one. It blocks, and throws
/// `std::system_error`.
inline std::string look_up_address(const std::string& host) {
  asio::io_context io{1};
  asio::error_code error;
  const auto found = asio::ip::tcp::resolver{io}.resolve(host, "0", {}, error);
  if (error) throw std::system_error{error, "cannot listen on " + host};
  for (const auto& each : found) {
    if (each.endpoint().address().is_v4()) return each.endpoint().address().to_string();
  }
  return '[' + found.begin()->endpoint().address().to_string() + ']';
}

/// The URL with an address in the place of a host's name. A server that is given the name would
/// look it up itself, and hold up the leader for as long as the name server is silent.
///
/// Throws `std::system_error` if the name is unknown, or is not found within `patience`.
inline std::string with_address(std::string url, std::chrono::seconds patience) {
  const auto host = host_in(url);
  asio::error_code is_a_name;
  asio::ip::make_address(host, is_a_name);
  if (host.empty() || !is_a_name) return url;

  std::packaged_task<std::string(const std::string&)> lookup{look_up_address};
  auto address = lookup.get_future();
  // A lookup cannot be interrupted, so one that takes too long is left to end by itself.
  std::thread{std::move(lookup), host}.detach();
  if (address.wait_for(patience) != std::future_status::ready) {
    throw std::system_error{std::make_error_code(std::errc::timed_out),
                            "cannot listen on " + host + ", whose address was not found in time"};
  }
  const std::string after_scheme = "://";
  const std::size_t scheme_end = url.find(after_scheme);
  const std::size_t first = scheme_end == std::string::npos ? 0 : scheme_end + after_scheme.size();
  const std::size_t end = std::min(url.find_first_of(":/?", first), url.size());
  return url.replace(first, end - first, address.get());
}

}  // namespace cli
