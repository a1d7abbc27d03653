// libFuzzer's way into the target that COMODBUS_FUZZ names.
#include "support/target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto target = [] {
    const char* const name = std::getenv("COMODBUS_FUZZ");
    if (name != nullptr && fuzz::targets().contains(name)) return fuzz::targets().at(name);
    std::fputs("COMODBUS_FUZZ must name a target\n", stderr);
    std::_Exit(2);
  }();
  fuzz::input in{{data, size}};
  target.run(in);
  return 0;
}
