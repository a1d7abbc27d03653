// Request PDUs, decoded and carried out by a handler that sometimes fails.
#include <stdexcept>

#include "support/traffic.hpp"

namespace fuzz::requests {
namespace {

using mb::errc;

/// Passes calls on to `data`, but for one of them.
class flaky_device final : public mb::handler {
 public:
  mb::tables data = sample_device();
  /// Which call of the next request fails, counted from 1, and how: `ok` throws.
  unsigned failing_call = 0;
  errc failure = errc::ok;

  errc admit(const mb::request& /*asked*/) override {
    return attempt([] { return errc::ok; });
  }
  errc read_bits(mb::table from, std::uint16_t address, mb::bits_span out) override {
    return attempt([&] { return data.read_bits(from, address, out); });
  }
  errc read_registers(mb::table from, std::uint16_t address, mb::registers_span out) override {
    return attempt([&] { return data.read_registers(from, address, out); });
  }
  errc write_coils(std::uint16_t address, mb::bits_view values) override {
    return attempt([&] { return data.write_coils(address, values); });
  }
  errc write_registers(std::uint16_t address, mb::registers_view values) override {
    return attempt([&] { return data.write_registers(address, values); });
  }
  errc read_file_records(std::uint16_t file, std::uint16_t record,
                         mb::registers_span out) override {
    return attempt([&] { return data.read_file_records(file, record, out); });
  }
  errc write_file_records(std::uint16_t file, std::uint16_t record,
                          mb::registers_view values) override {
    return attempt([&] { return data.write_file_records(file, record, values); });
  }
  mb::result<std::span<const std::uint16_t>, errc> read_fifo_queue(std::uint16_t address) override {
    return data.read_fifo_queue(address);
  }
  mb::result<std::uint8_t, errc> read_exception_status() override { return data.exception_status; }
  mb::result<bytes_view, errc> report_server_id() override { return data.report_server_id(); }
  std::optional<std::string_view> read_identification(std::uint8_t object) override {
    return data.read_identification(object);
  }

 private:
  template <class Call>
  errc attempt(Call call) {
    if (failing_call == 0) return call();
    if (--failing_call != 0) return call();
    if (failure == errc::ok) throw std::runtime_error{"the handler failed"};
    return failure;
  }
};

bytes encoded_again(const mb::request& asked) {
  namespace ask = mb::queries;
  const auto [read, write] = std::pair{asked.read, asked.write};
  const words values(asked.registers.begin(), asked.registers.end());
  switch (asked.bytes[0]) {
    case 1:
    case 2: return encoded(ask::read_bits{read.table, read.address, read.count});
    case 3:
    case 4: return encoded(ask::read_registers{read.table, read.address, read.count});
    case 5: return encoded(ask::write_coil{write.address, asked.coils[0]});
    case 6: return encoded(ask::write_register{write.address, values.at(0)});
    case 15: return encoded(ask::write_coils{write.address, asked.coils});
    case 16: return encoded(ask::write_registers{write.address, values});
    case 22: {
      const mb::registers_view masks{asked.bytes.subspan(3)};
      return encoded(ask::mask_write_register{write.address, masks[0], masks[1]});
    }
    default:
      return encoded(ask::read_write_registers{read.address, read.count, write.address, values});
  }
}

void check_decoding(const mb::request& asked) {
  const auto exception = reference::form_exception(asked.bytes);
  if (!exception) return;
  expect(static_cast<int>(asked.fault) == *exception, "a request's form is judged as specified");
  if (*exception != 0) return;
  bytes original = copy_of(asked.bytes);
  if (original[0] == 15 && asked.write.count % 8 != 0) {
    original.back() &= static_cast<std::uint8_t>((1U << asked.write.count % 8) - 1);
  }
  expect(encoded_again(asked) == original, "a decoded request encodes to its own bytes");
}

void check_answer(const mb::request& asked, errc fault, bytes_view reply) {
  if (fault == errc::ok) {
    expect(mb::check_reply(asked.bytes, reply) == errc::ok, "a reply fits its request");
    expect(reply.size() <= mb::detail::longest_reply(asked.bytes), "and the time allowed for it");
    return;
  }
  const bytes exception = seed{}.put(static_cast<unsigned>(asked.function) | 0x80,
                                     mb::is_exception(fault) ? fault : errc{4});
  expect(same(reply, exception), "a refusal is the function's exception reply");
}

void check_file_write(bytes_view request, mb::tables expected, const mb::tables& actual) {
  for (std::size_t at = 2; at < request.size();) {
    auto& file = expected.files.at(static_cast<std::uint16_t>(reference::word_at(request, at + 1)));
    const std::size_t first = reference::word_at(request, at + 3);
    const std::size_t count = reference::word_at(request, at + 5);
    at += 7;
    for (std::size_t i = 0; i < count; ++i, at += 2) {
      file.at(first + i) = static_cast<std::uint16_t>(reference::word_at(request, at));
    }
  }
  expect(same_data(expected, actual), "a file write changes its records and nothing else");
}

void serve(flaky_device& device, const mb::request& asked) {
  const mb::tables before = device.data;
  const bool reliable = device.failing_call == 0;
  const bool was_listening = device.diagnostics().listen_only();
  mb::pdu reply;
  const errc fault = mb::respond(device, asked, reply);

  const bool silent = asked.broadcast || was_listening || device.diagnostics().listen_only() ||
                      fault == errc::no_reply || fault == errc::hang_up;
  expect(reply.empty() == silent, "a request is answered unless there is a reason not to");
  if (!silent) check_answer(asked, fault, reply);
  expect(asked.fault == errc::ok || fault != errc::ok, "a malformed request is never carried out");

  const bool refused = mb::outcome_of(fault) == mb::outcome::refused;
  if (refused || (reliable && fault != errc::ok) || !mb::changes_state(asked.bytes)) {
    expect(same_data(before, device.data), "reads and refused writes change nothing");
  } else if (fault == errc::ok && asked.function == mb::function_code::write_file_records) {
    check_file_write(asked.bytes, before, device.data);
  }
}

void check_bare_handler(const mb::request& asked) {
  struct final : mb::handler {
  } bare;
  using enum mb::function_code;
  const auto function = asked.function;
  if (function == diagnostics || function == get_event_counter || function == get_event_log) return;
  expect(mb::reply_of(bare, asked).error() ==
             (asked.fault == errc::ok ? errc::illegal_function : asked.fault),
         "what a handler does not override is exception 1");
}

void run(input& in) {
  constexpr errc failures[] = {errc::ok,       errc::illegal_function,   errc::illegal_data_address,
                               errc{7},        errc::server_device_busy, errc::hang_up,
                               errc::no_reply, errc::invalid_option};
  flaky_device device;
  device.data.server_id.resize(in.byte());
  for (std::size_t objects = in.below(4); objects > 0; --objects) {
    const std::uint8_t id = in.byte();
    device.data.identification[id] = std::string(in.byte(), 'x');
  }
  while (!in.empty()) {
    const unsigned mood = in.byte();
    device.failing_call = mood & 7;
    device.failure = failures[mood >> 3 & 7];
    const bytes request = take_request(in);
    auto asked = mb::decode_request(request, 1);
    check_decoding(asked);
    check_bare_handler(asked);
    asked.broadcast = mood >= 0xC0;
    serve(device, asked);
  }
}

seed_list seeds() {
  seed_list all;
  auto in_a_row = seed{}.put(2, 2, 0x80, 200, 0x81, 200);
  for (const auto& request : sample_requests()) {
    all.push_back(seed{}.put(2, 0, 0, 1).chunk(request));
    if (request.size() < 30) in_a_row.put(0, 0).chunk(request);
  }
  all.push_back(in_a_row);
  return all;
}

const bool added = add_target("requests", run, seeds);

}  // namespace
}  // namespace fuzz::requests
