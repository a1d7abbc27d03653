// Every query with any arguments, given our server's reply, a damaged one or any bytes.
#include <comodbus/client/identification_query.hpp>

#include "support/traffic.hpp"

namespace fuzz::replies {
namespace {

namespace ask = mb::queries;
using mb::errc;

bool fits(std::size_t address, std::size_t count, std::size_t most) {
  return count >= 1 && count <= most && address + count <= 0x10000;
}

/// Reaches just past the address space.
std::size_t take_address(input& in) {
  const std::size_t address = in.word();
  return address + in.below(2);
}

bytes take_reply(input& in, bytes_view request) {
  const std::size_t way = in.below(4);
  if (way == 3) return in.chunk();
  bytes reply = sample_reply(request);
  if (way == 0) return reply;
  if (way == 2) reply.resize(in.byte());
  for (std::size_t changes = in.below(4); changes > 0 && !reply.empty(); --changes) {
    const std::size_t at = in.below(reply.size());
    reply[at] = in.byte();
  }
  return copy_of(reply);
}

/// A reply to `request` that passes for a success, if the input gives one.
std::optional<bytes> accepted_reply(input& in, bytes_view request) {
  bytes reply = take_reply(in, request);
  const errc verdict = mb::check_reply(request, reply);
  const bool refusal = reply.size() == 2 && reply[0] == (request[0] | 0x80) && reply[1] != 0;
  expect(refusal ? verdict == errc{reply[1]} : !mb::is_exception(verdict),
         "exception replies, and only they, give the device's code");
  if (verdict != errc::ok) return std::nullopt;
  expect(reply.size() <= 253 && reply[0] == request[0], "a reply is a PDU of the same function");
  return reply;
}

/// `spelt` is the request as the specification lays it out. `reply_for(value, reply)` is the one
/// reply that may give `value`; it takes from `reply` only what the value does not hold.
template <class Query, class ReplyFor>
void exchange(input& in, Query asked, bool allowed, const bytes& spelt, ReplyFor reply_for) {
  mb::pdu request;
  expect((asked.encode(request) == errc::ok) == allowed, "a query encodes within the limits only");
  if (!allowed) return;
  expect(same(request, spelt), "a request is laid out as specified");
  const auto reply = accepted_reply(in, spelt);
  if (!reply) return;
  typename Query::value_type value{};
  expect(asked.decode(*reply, value) == errc::ok, "an accepted reply decodes");
  expect(bytes{reply_for(value, *reply)} == *reply, "a value encodes to the reply it came from");
}

template <class Query>
void write(input& in, Query asked, bool allowed, const bytes& spelt, std::size_t echoed) {
  mb::pdu request;
  expect((asked.encode(request) == errc::ok) == allowed, "a query encodes within the limits only");
  if (!allowed) return;
  expect(same(request, spelt), "a request is laid out as specified");
  const auto reply = accepted_reply(in, spelt);
  expect(!reply || same(*reply, bytes_view{spelt}.first(echoed)), "a write's reply is its echo");
}

auto registers_reply(std::size_t function, std::size_t count) {
  return [=](const mb::register_values& values, const bytes& /*reply*/) {
    return seed{}.put(function, 2 * count).raw(wire_of(values));
  };
}

void reads(input& in) {
  const std::size_t function = 1 + in.below(4);
  const auto from = static_cast<mb::table>(function - 1);
  const std::size_t address = take_address(in);
  const std::size_t count = in.word();
  const bytes spelt = seed{}.put(function).word(address).word(count);
  if (in.flag()) {
    return exchange(in, ask::read_registers{from, address, count},
                    function > 2 && fits(address, count, 125), spelt,
                    registers_reply(function, count));
  }
  exchange(in, ask::read_bits{from, address, count}, function <= 2 && fits(address, count, 2000),
           spelt, [&](const mb::bit_values& bits, const bytes& reply) {
             expect(bits.size() == count && bits[0] == *bits.begin(), "as many bits as asked for");
             bytes packed((count + 7) / 8);
             if (count % 8 != 0) packed.back() = reply.back() & (0xFF << count % 8) & 0xFF;
             for (std::size_t i = 0; const bool bit : bits) {
               packed[i / 8] |= static_cast<std::uint8_t>(unsigned{bit} << i % 8);
               ++i;
             }
             return seed{}.put(function).chunk(packed);
           });
}

void single_writes(input& in) {
  const std::size_t address = take_address(in);
  const auto values = in.registers(2);
  const bool allowed = address <= 0xFFFF;
  const bool on = values[0] != 0;
  write(in, ask::write_coil{address, on}, allowed, seed{}.put(5).word(address).put(on ? 255 : 0, 0),
        5);
  write(in, ask::write_register{address, values[0]}, allowed,
        seed{}.put(6).word(address).word(values[0]), 5);
  write(in, ask::mask_write_register{address, values[0], values[1]}, allowed,
        seed{}.put(22).word(address).raw(wire_of(values)), 7);
}

void coil_writes(input& in) {
  const std::size_t address = take_address(in);
  std::vector<bool> bits(in.below(2048));
  const std::uint64_t pattern = in.integer();
  bytes packed((bits.size() + 7) / 8);
  for (std::size_t i = 0; i < bits.size(); ++i) {
    bits[i] = (pattern >> i % 61 & 1) != 0;
    packed[i / 8] |= static_cast<std::uint8_t>((pattern >> i % 61 & 1) << i % 8);
  }
  write(in, ask::write_coils{address, bits}, fits(address, bits.size(), 1968),
        seed{}.put(15).word(address).word(bits.size()).chunk(packed), 5);
}

void register_writes(input& in) {
  const std::size_t from = take_address(in);
  const std::size_t count = in.byte();
  const std::size_t to = take_address(in);
  const words values = in.registers(in.below(128));
  const bytes written = seed{}.word(to).word(values.size()).chunk(wire_of(values));
  write(in, ask::write_registers{to, values}, fits(to, values.size(), 123),
        seed{}.put(16).raw(written), 5);
  exchange(in, ask::read_write_registers{from, count, to, values},
           fits(from, count, 125) && fits(to, values.size(), 121),
           seed{}.put(23).word(from).word(count).raw(written), registers_reply(23, count));
}

void files(input& in) {
  std::vector<mb::file_range> groups(1 + in.below(40));
  std::optional<ask::read_file_records> read;
  std::optional<ask::write_file_records> written;
  seed read_groups;
  seed written_groups;
  std::size_t records = 0;
  bool exist = true;
  for (auto& group : groups) {
    group = {in.byte(), in.word(), in.byte()};
    const words values(group.count, group.record);
    read ? read->add(group) : read.emplace(group);
    written ? written->add(group.file, group.record, values)
            : written.emplace(group.file, group.record, values);
    const bytes head = seed{}.put(6).word(group.file).word(group.record).word(group.count);
    read_groups.raw(head);
    written_groups.raw(head).raw(wire_of(values));
    records += group.count;
    exist = exist && group.file != 0 && group.count != 0 && group.record + group.count <= 10000;
  }
  const std::size_t heads = 2 + 7 * groups.size();
  exchange(in, *read, exist && heads <= 253 && 2 + 2 * (groups.size() + records) <= 253,
           seed{}.put(20).chunk(bytes{read_groups}),
           [&](std::span<const std::uint16_t> values, const bytes& /*reply*/) {
             expect(values.size() == records, "as many records as asked for");
             seed parts;
             for (const auto& group : groups) {
               parts.put(1 + 2 * group.count, 6).raw(wire_of(values.first(group.count)));
               values = values.subspan(group.count);
             }
             return seed{}.put(20).chunk(bytes{parts});
           });
  write(in, *written, exist && heads + 2 * records <= 253,
        seed{}.put(21).chunk(bytes{written_groups}), heads + 2 * records);
}

void queue(input& in) {
  const std::size_t address = take_address(in);
  exchange(
      in, ask::read_fifo_queue{address}, address <= 0xFFFF, seed{}.put(24).word(address),
      [](const mb::register_values& values, const bytes& /*reply*/) {
        expect(values.size() <= 31, "a queue holds 31 values at most");
        return seed{}.put(24).word(2 + 2 * values.size()).word(values.size()).raw(wire_of(values));
      });
}

std::size_t status_word(bool busy, const bytes& reply, std::size_t at) {
  return busy ? std::max<std::size_t>(reference::word_at(reply, at), 1) : 0;
}

void diagnostics(input& in) {
  const std::uint16_t sub = in.byte();
  const std::uint16_t data = in.word();
  exchange(in, ask::diagnose{mb::diagnostic{sub}, data}, true, seed{}.put(8).word(sub).word(data),
           [&](std::uint16_t value, const bytes& /*reply*/) {
             expect(sub != 0 || value == data, "an echo returns what was sent");
             return seed{}.put(8).word(sub).word(value);
           });
  exchange(in, ask::read_exception_status{}, true, {7},
           [](std::uint8_t status, const bytes& /*reply*/) { return seed{}.put(7, status); });
  exchange(
      in, ask::get_event_counter{}, true, {11}, [](mb::event_counter counter, const bytes& reply) {
        return seed{}.put(11).word(status_word(counter.busy, reply, 1)).word(counter.completed);
      });
  exchange(in, ask::get_event_log{}, true, {12}, [](const mb::event_log& log, const bytes& reply) {
    auto head = seed{}.put(12, 6 + log.events.size()).word(status_word(log.busy, reply, 2));
    return head.word(log.completed).word(log.bus_messages).raw(log.events);
  });
  exchange(
      in, ask::report_server_id{}, true, {17},
      [](const mb::server_id& id, const bytes& /*reply*/) { return seed{}.put(17).chunk(id); });
}

void identification(input& in) {
  const mb::identification_level level{static_cast<std::uint8_t>(1 + in.below(4))};
  ask::read_identification asked{level, in.byte()};
  mb::identification value;
  std::map<std::uint8_t, std::string> sent;
  for (int round = 0; !asked.finished(); ++round) {
    expect(round <= 256, "identification comes to an end");
    const auto reply = accepted_reply(in, encoded(asked));
    if (!reply) return;
    std::size_t at = 7;
    for (int left = reply->at(6); left > 0; --left, at += 2U + reply->at(at + 1)) {
      expect(at + 2 + reply->at(at + 1) <= reply->size(), "objects lie inside their reply");
      sent[reply->at(at)] = text_of(bytes_view{*reply}.subspan(at + 2, reply->at(at + 1)));
    }
    expect(at == reply->size(), "objects fill their reply");
    if (asked.decode(*reply, value) != errc::ok) return;
    expect(value.objects == sent, "the objects are those that were sent");
  }
}

void any_request(input& in) {
  const bytes request = take_request(in);
  const bool allowed = fits(0, request.size(), 253) && request[0] >= 1 && request[0] <= 127;
  exchange(in, ask::raw{request}, allowed, request,
           [](const mb::pdu& value, const bytes& /*reply*/) { return copy_of(value); });
  if (request.empty())
    expect(mb::check_reply(request, in.chunk()) != errc::ok, "nothing answers nothing");
}

void run(input& in) {
  constexpr void (*families[])(input&) = {reads,           single_writes,  coil_writes,
                                          register_writes, files,          queue,
                                          diagnostics,     identification, any_request};
  in.one_of(families)(in);
}

seed_list seeds() {
  seed_list all{
      seed{}.put(0, 0).word(19).put(0).word(19).put(0),
      seed{}.put(0, 2).word(131).put(0).word(125).put(1),
      seed{}.put(1).word(4).put(0).word(0xF2).word(0x25),
      seed{}.put(2).word(19).put(0).word(1968).word(0xCD01),
      seed{}.put(3).word(3).put(0, 6).word(14).put(0, 2).word(255).word(256),
      seed{}.put(4, 1).put(1).word(1).put(2).put(2).word(0).put(3),
      seed{}.put(5).word(1),
      seed{}.put(6, 0).word(0xA537),
      seed{}.put(7, 0, 0),
      seed{}.put(7, 0, 0, 3).chunk(bytes{43, 14, 1, 1, 0xFF, 1, 1, 0, 1, 'x'}),
  };
  for (const auto& request : sample_requests()) {
    all.push_back(seed{}.put(8, 0).chunk(request).put(3).chunk(sample_reply(request)));
  }
  return all;
}

const bool added = add_target("replies", run, seeds);

}  // namespace
}  // namespace fuzz::replies
