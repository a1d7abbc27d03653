#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <comodbus/protocol/respond.hpp>
#include <comodbus/registers/field_queries.hpp>

#include "support/hex.hpp"

namespace test {

/// The value that a descriptor finds in its registers, given as hex. Throws if there is none.
template <comodbus::field Field>
comodbus::value_of<Field> decoded(const Field& /*descriptor*/, std::string_view registers) {
  const auto wire = hex(registers);
  return Field::decode(comodbus::registers_view{wire}).value();
}

/// A query's next request as hex, or "refused" for `value_out_of_range`.
template <class Query>
std::string request_of(Query query) {
  comodbus::pdu request;
  const comodbus::errc failure = query.encode(request);
  if (failure == comodbus::errc::ok) return to_hex(request);
  return failure == comodbus::errc::value_out_of_range ? "refused" : std::string{describe(failure)};
}

template <comodbus::field Field, class Value = comodbus::value_of<Field>>
std::string written(const Field& descriptor, const Value& value) {
  return request_of(comodbus::queries::write(descriptor, value));
}

/// A handler's reply to a request, both as hex.
inline std::string reply_of(comodbus::handler& device, std::string_view request) {
  const auto asked = hex(request);
  comodbus::pdu reply;
  comodbus::respond(device, comodbus::decode_request(asked, 1), reply);
  return to_hex(reply);
}

/// Reads as "input 5+4, holding 261+1".
template <class Ranges>
std::string spelt(const Ranges& reads) {
  std::string text;
  for (const comodbus::address_range read : reads) {
    text += (text.empty() ? "" : ", ") + std::string{to_string(read.table)} + ' ' +
            std::to_string(read.address) + '+' + std::to_string(read.count);
  }
  return text;
}

template <class... Arguments>
std::string plan_of(const Arguments&... arguments) {
  return spelt(decltype(comodbus::queries::read(arguments...))::requests);
}

}  // namespace test
