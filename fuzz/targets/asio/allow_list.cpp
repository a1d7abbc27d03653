// An entry of a server's allow-list, against the C library's reading of the address.
#include <arpa/inet.h>

#include <comodbus/server/detail/allow_list.hpp>

#include "support/target.hpp"

namespace fuzz::allow_list {
namespace {

using address = asio::ip::address_v6::bytes_type;

struct network {
  /// IPv4 is in its IPv6-mapped form.
  address start{};
  std::size_t prefix = 128;
};

std::optional<network> network_of(const std::string& entry) {
  const std::string host = entry.substr(0, entry.find('/'));
  if (host.find('\0') != std::string::npos) return std::nullopt;
  network found{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF}};
  const bool v4 = ::inet_pton(AF_INET, host.c_str(), &found.start[12]) == 1;
  if (!v4 && ::inet_pton(AF_INET6, host.c_str(), found.start.data()) != 1) return std::nullopt;
  if (host.size() == entry.size()) return found;
  const std::string digits = entry.substr(host.size() + 1);
  if (digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) {
    return std::nullopt;
  }
  const std::size_t bits = std::strtoul(digits.c_str(), nullptr, 10);
  if (bits > (v4 ? 32U : 128U)) return std::nullopt;
  found.prefix = bits + (v4 ? 96 : 0);
  return found;
}

void run(input& in) {
  const std::size_t flipped_bit = in.below(128);
  std::string entry = text_of(in.rest());
  // A scope would be looked up among this machine's interfaces.
  std::erase(entry, '%');
  const auto expected = network_of(entry);
  std::optional<mb::detail::allow_list> list;
  try {
    list.emplace(std::vector{entry});
  } catch (const std::invalid_argument&) {
    return expect(!expected, "an address or a network is accepted");
  }
  expect(expected.has_value(), "nothing else is accepted");
  address peer = expected->start;
  expect(list->allows(asio::ip::address_v6{peer}), "a network allows its own address");
  peer[flipped_bit / 8] ^= static_cast<std::uint8_t>(0x80U >> flipped_bit % 8);
  expect(list->allows(asio::ip::address_v6{peer}) == (flipped_bit >= expected->prefix),
         "exactly the prefix must match");
}

seed_list seeds() {
  seed_list all;
  for (const char* entry : {"127.0.0.1", "192.0.2.0/24", "::1/128", "2001:db8::/32", "::/0"}) {
    all.push_back(seed{}.put(120).raw(bytes_of(entry)));
  }
  return all;
}

const bool added = add_target("allow_list", run, seeds);

}  // namespace
}  // namespace fuzz::allow_list
