// Every target in one program; COMODBUS_FUZZ names the one to run.
#include <comodbus/protocol/line_reader.hpp>
#include <comodbus/protocol/respond.hpp>
#include <comodbus/server/tables.hpp>
#include <comodbus/transport/detail/tls_certificates.hpp>
#include <comodbus/transport/endpoint.hpp>
#include <cstdlib>
#include <map>
#include <vector>

namespace {

namespace mb = comodbus;
using mb::bytes_view;
using mb::detail::require;
using mb::detail::take;
using bytes = std::vector<std::uint8_t>;

std::uint8_t take_byte(bytes_view& input) { return input.empty() ? 0 : take(input, 1)[0]; }

/// Requests, each after its length.
void server(bytes_view input) {
  mb::tables device{300};
  device.files[1].resize(20);
  device.fifos[0].resize(3);
  device.identity[0x80] = device.identity[0x81] = std::string(200, 'x');
  while (!input.empty()) {
    const auto piece = take(input, take_byte(input));
    // A copy of its exact size, so that a read past its end is seen.
    const bytes request(piece.begin(), piece.end());
    const mb::tables before = device;
    mb::pdu reply;
    const auto fault = mb::respond(device, mb::decode_request(request), reply);
    if (!request.empty() && request[0] < 0x80 && !reply.empty())
      require(mb::check_reply(request, reply) == fault);
    if (fault != mb::errc::ok)
      require(device.holding == before.holding && device.coils == before.coils &&
              device.files == before.files);
    // What follows, as a hostile reply.
    static_cast<void>(mb::check_reply(request, input));
  }
}

/// A profile, then chunks, each after a pause and its length. Some are given a valid frame.
void framers(bytes_view input) {
  const unsigned choice = take_byte(input);
  const mb::framing kind{static_cast<std::uint8_t>(choice % 3)};
  mb::line_reader reader{{kind, mb::medium::serial, mb::timing_of({}), false, (choice & 4) != 0}};
  const auto asked = take(input, 3);
  reader.expect((choice & 8) != 0 ? mb::rtu_expectation::requests_for(1)
                                  : mb::rtu_expectation::reply_to(1, asked));
  bytes given;
  bytes handed_out;
  const auto note = [&](const mb::frame& piece) {
    handed_out.insert(handed_out.end(), piece.wire.begin(), piece.wire.end());
    if (piece.status != mb::frame_status::valid) return;
    mb::frame_buffer again;
    mb::append_frame(again, kind, piece.unit, piece.pdu, piece.id);
    const auto same = [&](int ours, int theirs) {
      return ours == (kind == mb::framing::ascii ? std::toupper(theirs) : theirs);
    };
    require(std::equal(again.begin(), again.end(), piece.wire.begin(), piece.wire.end(), same));
  };
  for (mb::time_point now{std::chrono::hours{1}}; !input.empty();) {
    const unsigned pause = take_byte(input);
    now += std::chrono::microseconds{pause * pause * 20};
    auto chunk = take(input, take_byte(input));
    mb::frame_buffer framed;
    if (pause % 2 == 1 && mb::detail::within(chunk.size(), 254))
      chunk = mb::append_frame(framed, kind, chunk[0], chunk.subspan(1));
    given.insert(given.end(), chunk.begin(), chunk.end());
    while (const auto piece = reader.next(chunk, now)) note(*piece);
    require(chunk.empty() && reader.deadline() > now);
  }
  if (const auto rest = reader.flush()) note(*rest);
  require(handed_out == given);
}

void crc(bytes_view input) {
  const auto expected = mb::detail::crc16_bitwise(input);
  require(mb::crc16(input) == expected && mb::detail::crc16_sliced(input) == expected);
}

void url(bytes_view input) {
  constexpr const char* starts[] = {"", "tcp://", "rtu:///x?", "ascii:///x?baud=", "tls://[::1]"};
  const std::string start = starts[take_byte(input) % std::size(starts)];
  const auto parsed = mb::endpoint::parse(start + std::string(input.begin(), input.end()));
  for (const char letter : std::string_view{parsed.error().what()})
    require(letter >= ' ' && letter <= '~');
}

void role(bytes_view input) {
  const auto parsed = mb::detail::parse_role(input);
  if (input.size() < 2 || input[0] != 0x0C || input[1] >= 0x80) return;
  const bool whole = input[1] == input.size() - 2;
  require(whole ? parsed == std::string(input.begin() + 2, input.end()) : !parsed);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto target = [] {
    const std::map<std::string, void (*)(bytes_view)> targets{
        {"server", server}, {"framers", framers}, {"crc", crc}, {"url", url}, {"role", role}};
    const char* const name = std::getenv("COMODBUS_FUZZ");
    return targets.at(name != nullptr ? name : "");
  }();
  target({data, size});
  return 0;
}
