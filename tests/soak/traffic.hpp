#pragma once

#include <array>
#include <cstdint>
#include <ostream>
#include <string>
#include <vector>

#include "device.hpp"

namespace soak {

/// Keeps one client busy, and accounts for every call.
class traffic {
 public:
  traffic(const asio::any_io_executor& executor, const std::string& url, std::size_t window,
          std::uint32_t first_serial)
      : bus_{executor, url, {.timeout = 250ms, .window = window}},
        awaited_(window + 1),
        next_serial_{first_serial} {}

  void start() {
    resting_ = false;
    for (auto& caller : awaited_) {
      if (!caller) call(caller);
    }
  }

  /// The calls under way are left to complete.
  void rest() { resting_ = true; }

  friend std::ostream& operator<<(std::ostream& out, const traffic& link) {
    return out << R"({"started":)" << link.started_ << R"(,"right":)" << link.right_
               << R"(,"streak":)" << link.streak_ << R"(,"interrupted":)" << link.interrupted_
               << R"(,"unsent":)" << link.unsent_ << R"(,"wrong":)" << link.wrong_
               << R"(,"repeated":)" << link.repeated_ << '}';
  }

 private:
  /// The serial number of the call that a caller waits for.
  using awaited_call = std::optional<std::uint32_t>;

  void call(awaited_call& caller) {
    const std::uint32_t serial = next_serial_++;
    caller = serial;
    ++started_;
    const bool writes = serial % 2 == 0;
    const std::uint32_t key = writes ? serial : serial % 65'000;
    // RTU cannot tell a very late reply from a timely one of its size, and a busy machine has
    // those.
    const std::size_t count = 2 + serial % 123;
    const auto done = [=, this, &caller](const mb::result<mb::register_values>& reply) {
      if (caller != serial) return void(++repeated_);
      caller.reset();
      reply ? count_value(*reply, key, count) : count_error(reply.error());
      if (!resting_) call(caller);
    };
    const auto unit = bus_.unit(serial % 7 == 0 ? slow_unit : prompt_unit);
    const std::array words{static_cast<std::uint16_t>(key >> 16), static_cast<std::uint16_t>(key)};
    writes ? unit.read_write_registers(0, count, 0, words, done)
           : unit.read_input_registers(key, count, done);
  }

  void count_value(const mb::register_values& words, std::uint32_t key, std::size_t count) {
    bool right = words.size() == count;
    for (std::size_t i = 0; right && i < count; ++i) right = words[i] == word_of(key, i);
    ++(right ? right_ : wrong_);
    streak_ = right ? streak_ + 1 : 0;
  }

  void count_error(std::error_code error) {
    streak_ = 0;
    if (mb::outcome_of(error) == mb::outcome::not_sent) return void(++unsent_);
    // With ids, a reply that does not fit is another request's. Without, it may just be late.
    const bool excused = error == mb::errc::timeout || error == mb::errc::connection_lost ||
                         (bus_.profile().framing != mb::framing::mbap && !mb::is_exception(error));
    ++(excused ? interrupted_ : wrong_);
  }

  mb::client bus_;
  /// One caller more than the window, so that the queue is used too.
  std::vector<awaited_call> awaited_;
  std::uint32_t next_serial_;
  bool resting_ = true;
  std::uint64_t started_ = 0;
  std::uint64_t right_ = 0;
  std::uint64_t streak_ = 0;
  std::uint64_t interrupted_ = 0;
  std::uint64_t unsent_ = 0;
  std::uint64_t wrong_ = 0;
  std::uint64_t repeated_ = 0;
};

}  // namespace soak
