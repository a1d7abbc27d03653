// An RTU server for a microcontroller: no Asio, heap, exceptions or RTTI.
#include <comodbus/protocol/respond.hpp>
#include <comodbus/protocol/rtu_framer.hpp>

namespace mb = comodbus;

// The board's.
mb::bytes_view uart_receive();
void uart_send(mb::bytes_view bytes);
mb::time_point board_time();

struct thermometer final : mb::handler {
  mb::errc read_registers(mb::table, std::uint16_t address, mb::registers_span out) override {
    if (address != 0 || out.size() != 1) return mb::errc::illegal_data_address;
    out.set(0, 215);
    return mb::errc::ok;
  }
};

int main() {
  thermometer device;
  mb::rtu_framer framer{mb::timing_of({.baud = 9600})};
  framer.expect(mb::rtu_expectation::requests_for(1));
  for (;;) {
    auto input = uart_receive();  // may be empty: silence ends frames too
    while (const auto frame = framer.next(input, board_time())) {
      if (frame->status != mb::frame_status::valid || frame->unit > 1) continue;
      mb::pdu reply;
      mb::respond(device, mb::decode_request(*frame, mb::framing::rtu), reply);
      mb::frame_buffer wire;
      if (!reply.empty()) uart_send(mb::append_frame(wire, mb::framing::rtu, 1, reply));
    }
  }
}
