// libmodbus-peer server|client PORT|DEVICE, on loopback or a serial port.
#include <modbus.h>
#include <netinet/in.h>

#include <array>
#include <cstdio>
#include <string>

namespace {

int serve(modbus_t* link, bool serial) {
  modbus_mapping_t* data = modbus_mapping_new(200, 200, 200, 200);
  data->tab_input_registers[5] = 0xBEEF;
  data->tab_input_bits[5] = 1;
  int door = serial ? modbus_connect(link) : modbus_tcp_listen(link, 1);
  sockaddr_in bound{};
  socklen_t size = sizeof bound;
  if (door < 0 || (!serial && getsockname(door, reinterpret_cast<sockaddr*>(&bound), &size) != 0))
    return 1;
  std::printf("%d\n", ntohs(bound.sin_port));
  std::fflush(stdout);
  do {
    if (!serial && modbus_tcp_accept(link, &door) < 0) break;
    std::array<std::uint8_t, MODBUS_MAX_ADU_LENGTH> request{};
    for (int length = 0; length >= 0; length = modbus_receive(link, request.data())) {
      if (length > 0) modbus_reply(link, request.data(), length, data);
    }
    modbus_close(link);
  } while (!serial);
  return 1;
}

/// Prints what it read back. The test knows what that should be.
int ask(modbus_t* link) {
  std::array<std::uint16_t, 4> words{0x1234, 0x12, 0, 0};
  std::array<std::uint8_t, 16> bits{1, 0, 1};
  const bool worked =
      modbus_connect(link) == 0 && modbus_write_registers(link, 0, 2, words.data()) == 2 &&
      modbus_write_register(link, 2, 7) == 1 &&
      modbus_mask_write_register(link, 1, 0xF2, 0x25) == 1 &&
      modbus_write_and_read_registers(link, 3, 1, words.data(), 0, 4, words.data()) == 4 &&
      modbus_write_bits(link, 7, 3, bits.data()) == 3 && modbus_write_bit(link, 6, 1) == 1 &&
      modbus_read_bits(link, 6, 4, bits.data()) == 4;
  std::printf("%x %x %x %x %d%d%d%d\n", words[0], words[1], words[2], words[3], bits[0], bits[1],
              bits[2], bits[3]);
  return worked ? 0 : 1;
}

}  // namespace

int main(int count, char** words) {
  if (count != 3) return 2;
  const bool serial = words[2][0] == '/';
  modbus_t* link = serial ? modbus_new_rtu(words[2], 19200, 'N', 8, 1)
                          : modbus_new_tcp("127.0.0.1", std::stoi(words[2]));
  modbus_set_slave(link, 1);
  modbus_set_response_timeout(link, 5, 0);
  return std::string{words[1]} == "server" ? serve(link, serial) : ask(link);
}
