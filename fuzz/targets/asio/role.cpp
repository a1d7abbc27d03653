// The role in a TLS client's certificate, which decides what that client may do.
#include <comodbus/transport/detail/tls_certificates.hpp>

#include "support/target.hpp"

namespace fuzz::role {
namespace {

/// A UTF8String in DER, which allows one spelling: primitive, with the shortest length.
bytes der_of(std::string_view role) {
  auto head = seed{}.put(0x0C);
  if (role.size() > 0xFF) {
    head.put(0x82).word(role.size());
  } else {
    role.size() > 0x7F ? head.put(0x81, role.size()) : head.put(role.size());
  }
  return head.raw(bytes_of(role));
}

void run(input& in) {
  const bytes data = in.rest();
  const auto parsed = mb::detail::parse_role(data);
  expect(!parsed || der_of(*parsed) == data, "a role is taken only from its own DER");
  expect(mb::detail::parse_role(der_of(text_of(data))) == text_of(data), "a role is taken whole");
  expect(::ERR_peek_error() == 0, "no error is left for the next TLS call to find");
}

seed_list seeds() {
  return {der_of(""), der_of("operator"), der_of(std::string(128, 'r')),
          der_of(std::string(256, 'r'))};
}

const bool added = add_target("role", run, seeds);

}  // namespace
}  // namespace fuzz::role
