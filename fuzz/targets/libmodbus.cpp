// Our server beside libmodbus's: the same requests must give the same replies and the same tables.
#include <modbus.h>
#include <sys/socket.h>
#include <unistd.h>

#include "support/traffic.hpp"

namespace fuzz::libmodbus {
namespace {

/// `modbus_reply` on the far end of a socket pair.
class their_server {
 public:
  their_server() {
    expect(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, sockets_.data()) == 0,
           "a socket pair opens");
    ::modbus_set_socket(context_, sockets_[0]);
    // It sleeps this long before some exceptions.
    ::modbus_set_response_timeout(context_, 0, 1);
  }
  their_server(const their_server&) = delete;
  their_server& operator=(const their_server&) = delete;
  ~their_server() {
    ::modbus_mapping_free(data_);
    ::modbus_free(context_);
    for (const int socket : sockets_) ::close(socket);
  }

  void load_sample() {
    const auto& from = sample_device();
    static const bytes coils(from.coils.begin(), from.coils.end());
    static const bytes inputs(from.discrete_inputs.begin(), from.discrete_inputs.end());
    std::copy(coils.begin(), coils.end(), data_->tab_bits);
    std::copy(inputs.begin(), inputs.end(), data_->tab_input_bits);
    std::copy(from.holding_registers.begin(), from.holding_registers.end(), data_->tab_registers);
    std::copy(from.input_registers.begin(), from.input_registers.end(), data_->tab_input_registers);
  }

  bool holds(const mb::tables& ours) const {
    return std::equal(ours.coils.begin(), ours.coils.end(), data_->tab_bits) &&
           std::equal(ours.holding_registers.begin(), ours.holding_registers.end(),
                      data_->tab_registers);
  }

  bytes answer(bytes frame) {
    const int size = static_cast<int>(frame.size());
    frame.resize(MODBUS_TCP_MAX_ADU_LENGTH);
    ::modbus_reply(context_, frame.data(), size, data_);
    const auto received = ::read(sockets_[1], frame.data(), frame.size());
    expect(received > 0, "libmodbus answers");
    frame.resize(static_cast<std::size_t>(received));
    return frame;
  }

 private:
  std::array<int, 2> sockets_{};
  /// Never connected: it is given a socket.
  modbus_t* context_ = ::modbus_new_tcp("127.0.0.1", 0);
  modbus_mapping_t* data_ = ::modbus_mapping_new(2048, 2048, 256, 256);
};

// The known differences, as docs/fuzzing.md lists them.

bool only_we_implement(unsigned function) {
  constexpr unsigned ours[] = {7, 8, 11, 12, 20, 21, 24, 43};
  return std::count(std::begin(ours), std::end(ours), function) != 0;
}

bool names_its_own_product(unsigned function) { return function == 17; }

bool has_exception_flag(unsigned function) { return function >= 0x80; }

/// `modbus_reply` does not always hold a request to its length.
bool has_wrong_length(const bytes& pdu) {
  const std::size_t count_at = pdu[0] == 23 ? 9 : 5;
  if (pdu[0] == 15 || pdu[0] == 16 || pdu[0] == 23) {
    return pdu.size() <= count_at || pdu.size() != count_at + 1 + pdu[count_at];
  }
  return reference::form_exception(pdu) && pdu.size() != (pdu[0] == 22 ? 7U : 5U);
}

bool has_spare_coil_bytes(const bytes& pdu) {
  return pdu[0] == 15 && pdu[5] > (reference::word_at(pdu, 3) + 7) / 8;
}

bool has_bad_coil_and_bad_value(const bytes& pdu) {
  return pdu[0] == 5 && reference::form_exception(pdu) == 3 && reference::word_at(pdu, 1) >= 2048;
}

void run(input& in) {
  static their_server theirs;
  mb::tables ours = sample_device();
  theirs.load_sample();
  while (!in.empty()) {
    const std::uint8_t unit = in.byte();
    const bytes pdu = take_pdu(in);
    if (only_we_implement(pdu[0]) || names_its_own_product(pdu[0])) continue;

    mb::pdu reply;
    mb::respond(ours, mb::decode_request(pdu, unit), reply);
    if (has_exception_flag(pdu[0])) {
      expect(same(reply, bytes{pdu[0], 1}), "a function above 127 gets exception 1");
    } else if (has_wrong_length(pdu) || has_spare_coil_bytes(pdu) ||
               has_bad_coil_and_bad_value(pdu)) {
      expect(same(reply, bytes{seed{}.put(pdu[0] | 0x80, 3)}), "a bad form gets exception 3");
    } else {
      const auto id = static_cast<std::uint16_t>(unit * 257 + 1);
      mb::frame_buffer wire;
      expect(same(mb::append_frame(wire, mb::framing::mbap, unit, reply, id),
                  theirs.answer(reference::framed(mb::framing::mbap, unit, pdu, id))),
             "our reply is libmodbus's");
    }
  }
  expect(theirs.holds(ours), "our tables are libmodbus's");
}

seed_list seeds() {
  seed_list all;
  for (const auto& request : sample_requests()) all.push_back(seed{}.put(1, 1).chunk(request));
  return all;
}

const bool added = add_target("libmodbus", run, seeds);

}  // namespace
}  // namespace fuzz::libmodbus
