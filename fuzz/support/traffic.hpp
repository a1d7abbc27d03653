#pragma once

// A device and requests for it, for the targets that speak the protocol.

#include <comodbus/protocol/diagnostic_queries.hpp>
#include <comodbus/protocol/file_queries.hpp>
#include <comodbus/protocol/queries.hpp>
#include <comodbus/protocol/respond.hpp>
#include <comodbus/server/tables.hpp>

#include "reference.hpp"

namespace fuzz {

/// Room for the longest request of each function, and no two neighbours alike.
inline const mb::tables& sample_device() {
  static const auto device = [] {
    mb::tables made{256};
    made.coils.resize(2048);
    made.discrete_inputs.resize(2048);
    for (std::size_t i = 0; i < 2048; ++i) {
      made.coils[i] = i % 3 == 0;
      made.discrete_inputs[i] = i % 5 < 2;
    }
    for (std::size_t i = 0; i < 256; ++i) {
      made.holding_registers[i] = static_cast<std::uint16_t>(0x1000 + i);
      made.input_registers[i] = static_cast<std::uint16_t>(0xF000 - i);
    }
    made.files = {{1, words(130, 0x0102)}, {2, {1, 2, 3}}};
    made.fifos = {{0, {}}, {1, words(31, 0x0304)}, {2, words(32)}};
    made.exception_status = 0x6D;
    return made;
  }();
  return device;
}

inline bool same_data(const mb::tables& a, const mb::tables& b) {
  // The hash takes a word at a time; == takes a bit, and was most of the run time.
  const std::hash<std::vector<bool>> hash;
  return a.holding_registers == b.holding_registers && a.files == b.files &&
         hash(a.coils) == hash(b.coils);
}

template <mb::query Query>
bytes encoded(Query asked) {
  mb::pdu request;
  expect(asked.encode(request) == mb::errc::ok, "a query within the limits encodes");
  return copy_of(request);
}

/// Every function, and the longest of those that vary.
inline const std::vector<bytes>& sample_requests() {
  namespace ask = mb::queries;
  using enum mb::table;
  static const std::vector<bytes> requests{
      encoded(ask::read_registers{holding, 0, 1}),
      encoded(ask::read_registers{mb::table::input, 131, 125}),
      encoded(ask::read_bits{coil, 19, 19}),
      encoded(ask::read_bits{discrete, 48, 2000}),
      encoded(ask::write_coil{172, true}),
      encoded(ask::write_register{1, 3}),
      encoded(ask::write_coils{19, std::vector<bool>(10, true)}),
      encoded(ask::write_coils{80, std::vector<bool>(1968)}),
      encoded(ask::write_registers{1, words{10, 258}}),
      encoded(ask::write_registers{133, words(123, 7)}),
      encoded(ask::mask_write_register{4, 0xF2, 0x25}),
      encoded(ask::read_write_registers{3, 6, 5, words{255, 256, 257}}),
      encoded(ask::read_fifo_queue{1}),
      encoded(ask::read_file_records{{1, 1, 2}}.add({2, 0, 3})),
      encoded(ask::write_file_records{1, 7, words{1711, 1214}}.add(2, 1, words{9})),
      encoded(ask::read_exception_status{}),
      encoded(ask::diagnose{mb::diagnostic::echo, 0xA537}),
      encoded(ask::diagnose{mb::diagnostic::bus_messages}),
      encoded(ask::diagnose{mb::diagnostic::listen_only}),
      encoded(ask::diagnose{mb::diagnostic::restart}),
      encoded(ask::get_event_counter{}),
      encoded(ask::get_event_log{}),
      encoded(ask::report_server_id{}),
      {43, 14, 3, 0},
      {65, 1, 2},
  };
  return requests;
}

inline bytes sample_reply(bytes_view request) {
  mb::tables device = sample_device();
  mb::pdu reply;
  mb::respond(device, mb::decode_request(request), reply);
  return copy_of(reply);
}

/// A flag and a chunk. The flag makes the byte count and length of a write fit its quantity, which
/// mutation alone seldom achieves.
inline bytes take_request(input& in) {
  const bool mend = in.flag();
  bytes request = in.chunk();
  if (!mend || request.empty()) return request;
  const std::size_t count_at = request[0] == 23 ? 9 : 5;
  if (request[0] == 20 || request[0] == 21) {
    if (request.size() > 1) request[1] = static_cast<std::uint8_t>(request.size() - 2);
  } else if (request[0] == 15 || request[0] == 16 || request[0] == 23) {
    request.resize(std::max(request.size(), count_at + 1));
    const std::size_t quantity = reference::word_at(request, count_at - 2);
    request[count_at] =
        static_cast<std::uint8_t>(request[0] == 15 ? (quantity + 7) / 8 : 2 * quantity);
    request.resize(count_at + 1 + request[count_at]);
  }
  return copy_of(request);
}

/// The same, cut or filled to what a frame can carry.
inline bytes take_pdu(input& in) {
  bytes pdu = take_request(in);
  pdu.resize(std::clamp<std::size_t>(pdu.size(), 1, 253));
  return pdu;
}

}  // namespace fuzz
