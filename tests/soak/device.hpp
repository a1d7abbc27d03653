#pragma once

#include <chrono>
#include <comodbus/comodbus.hpp>
#include <cstdint>

namespace soak {

namespace mb = comodbus;
using namespace std::chrono_literals;

/// Served by a plain handler.
inline constexpr std::uint8_t prompt_unit = 1;
/// Served by a coroutine that waits. It paces the callers, so a kill finds them mid-request.
inline constexpr std::uint8_t slow_unit = 2;

/// A reply that only one request can have: its key, then words that follow from the key.
constexpr std::uint16_t word_of(std::uint32_t key, std::size_t index) {
  return static_cast<std::uint16_t>(index % 2 == 0 ? (key >> 16) + index : key * index);
}

/// The key of input registers is their address; that of holding registers, the last two written.
class device final : public mb::handler {
 public:
  mb::errc read_registers(mb::table from, std::uint16_t address, mb::registers_span out) override {
    const std::uint32_t key = from == mb::table::input ? address : written_;
    for (std::size_t i = 0; i < out.size(); ++i) out.set(i, word_of(key, i));
    return mb::errc::ok;
  }

  mb::errc write_registers(std::uint16_t /*address*/, mb::registers_view values) override {
    if (values.size() != 2) return mb::errc::illegal_data_value;
    written_ = std::uint32_t{values[0]} << 16 | values[1];
    return mb::errc::ok;
  }

  asio::awaitable<mb::result<mb::pdu>> answer_slowly(const mb::request& asked) {
    co_await mb::sleep_for(20ms);
    co_return mb::reply_of(*this, asked);
  }

 private:
  std::uint32_t written_ = 0;
};

}  // namespace soak
