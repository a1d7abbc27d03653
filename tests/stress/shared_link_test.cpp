// Many callers share one link while faults strike at random. Every request carries a serial number,
// and every reply is worth it. COMODBUS_TRANSACTIONS sets how many run on each kind of link.
#include <boost/test/unit_test.hpp>
#include <comodbus/protocol/queries.hpp>
#include <comodbus/protocol/transaction_table.hpp>
#include <cstdlib>
#include <iostream>
#include <list>

#include "faulty_line.hpp"

BOOST_AUTO_TEST_SUITE(shared_link)

using namespace stress;

/// Every fifth is a write of its serial number; the rest read it back from its address.
struct numbered_call final : mb::query_transaction<mb::queries::raw> {
  numbered_call(std::size_t number, std::uint8_t unit)
      : query_transaction{{unit}, mb::queries::raw{request_for(number)}.checked()},
        serial{number} {}

  static bool writes(std::size_t number) { return number % 5 == 0; }
  static std::uint8_t byte(std::size_t number, int index) {
    return static_cast<std::uint8_t>(number >> 8 * index);
  }

  static mb::pdu request_for(std::size_t n) {
    if (writes(n)) return {6, byte(n, 3), byte(n, 2), byte(n, 1), byte(n, 0)};
    return {3, byte(n, 1), byte(n, 0), 0, 1};
  }

  static mb::pdu reply_for(std::size_t n) {
    return writes(n) ? request_for(n) : mb::pdu{3, 2, byte(n, 1), byte(n, 0)};
  }

  std::size_t serial;
};

class simulation {
 public:
  simulation(const mb::link_profile& profile, const mb::client_options& options)
      : profile_{profile}, table_{profile, options}, line_{profile, random_} {}

  /// Rounds of sixteen callers, each followed by one call on a calm line, which must succeed.
  void run(std::size_t transactions) {
    while (history_.size() < transactions) {
      line_.calm = false;
      for (int i = 0; i < 16; ++i) submit();
      settle();
      line_.calm = true;
      const std::size_t before = succeeded;
      submit();
      settle();
      not_recovered += succeeded == before ? 1U : 0U;
    }
  }

  std::size_t faults() const { return line_.faults; }

  std::size_t succeeded = 0, failed = 0, wrong = 0, beyond_guard = 0, collisions = 0,
              not_recovered = 0;

 private:
  struct record {
    int applied = 0;
    faulty_line::fate fate;
    /// It was given a reply from beyond the guard, which leaves its own for the next call.
    bool displaced = false;
  };

  void submit() {
    table_.submit(
        calls_.emplace_back(history_.size(), static_cast<std::uint8_t>(1 + line_.below(3))), now_);
    history_.emplace_back();
  }

  void settle() {
    while (step(), !table_.idle() || !line_.in_transit.empty()) {
      const auto arrival = line_.in_transit.empty() ? mb::never : line_.in_transit.begin()->first;
      now_ = std::max(now_, std::min(table_.deadline(), arrival));
      if (now_ == mb::never) BOOST_FAIL("a call waits for nothing");
      if (arrival <= now_) receive(line_.in_transit.extract(line_.in_transit.begin()).mapped());
      if (line_.strikes(200))
        table_.cancel(
            [&](const mb::transaction&, bool sent) { return sent || line_.below(8) == 0; });
      if (line_.strikes(1000)) {
        table_.link_failed(std::make_error_code(std::errc::connection_reset), now_);
        lose_connection();
      }
    }
    if (!calls_.empty()) BOOST_FAIL("a call never completed");
  }

  void receive(mb::bytes_view bytes) {
    while (table_.receive(bytes, now_)) {
    }
  }

  /// A converter hands what the bus says to whichever connection is open.
  void lose_connection() {
    if (profile_.framing == mb::framing::mbap) line_.in_transit.clear();
  }

  void step() {
    using enum mb::link_step::action;
    receive({});
    table_.expire(now_);
    for (auto next = table_.next_step(now_); next.what != wait; next = table_.next_step(now_)) {
      if (next.what == open) table_.opened(now_);
      if (next.what == abort) lose_connection();
      if (next.what == send) transmit(next.piece);
    }
    while (auto* done = table_.pop_finished()) {
      const auto found =
          std::find_if(calls_.begin(), calls_.end(), [&](auto& call) { return &call == done; });
      if (found == calls_.end()) BOOST_FAIL("a call completed twice");
      judge(found->serial, found->take_result());
      calls_.erase(found);
    }
  }

  /// The most recent serial number that ends in these 16 bits.
  std::size_t serial_ending(std::uint8_t high, std::uint8_t low) const {
    const std::size_t newest = history_.size() - 1;
    return newest - ((newest - (high * 256U + low)) & 0xFFFF);
  }

  void transmit(const mb::frame& sent) {
    if (profile_.echo)
      line_.in_transit.emplace(now_, test::bytes{sent.wire.begin(), sent.wire.end()});
    if (line_.strikes(80)) return;
    const std::size_t at = sent.pdu[0] == 6 ? 3 : 1;
    const std::size_t serial = serial_ending(sent.pdu[at], sent.pdu[at + 1]);
    auto& known = history_.at(serial);
    if (++known.applied > 1 && numbered_call::writes(serial))
      BOOST_FAIL("a write was applied twice");
    const auto met = line_.carry(sent.unit, numbered_call::reply_for(serial), sent.id, now_);
    known.fate = {known.fate.beyond_guard || met.beyond_guard, met.checksum_collision};
  }

  void judge(std::size_t serial, const mb::result<mb::pdu>& reply) {
    auto& own = history_[serial];
    if (!reply) {
      const bool unsent = mb::outcome_of(reply.error()) == mb::outcome::not_sent;
      if (unsent && own.applied != 0 && numbered_call::writes(serial))
        BOOST_FAIL("an unsent write was applied");
      ++failed;
    } else if (*reply == numbered_call::reply_for(serial) && own.applied != 0) {
      ++succeeded;
    } else if (own.fate.checksum_collision) {
      ++collisions;
    } else {
      const std::size_t source = serial_ending((*reply)[2], (*reply)[3]);
      const bool untellable = profile_.framing != mb::framing::mbap && source < history_.size() &&
                              (history_[source].fate.beyond_guard || history_[source].displaced);
      own.displaced = untellable;
      ++(untellable ? beyond_guard : wrong);
    }
  }

  mb::link_profile profile_;
  std::mt19937 random_{1};
  mb::transaction_table table_;
  faulty_line line_;
  mb::time_point now_{1h};
  std::list<numbered_call> calls_;
  std::vector<record> history_;
};

constexpr mb::link_profile rtu{mb::framing::rtu, mb::medium::serial, mb::timing_of({})};

void check(const char* name, const mb::link_profile& profile,
           const mb::client_options& options = {}) {
  const char* const asked = std::getenv("COMODBUS_TRANSACTIONS");
  simulation link{profile, options};
  link.run(asked != nullptr ? std::stoul(asked) : 100'000);
  std::cout << name << ": " << link.faults() << " faults, " << link.succeeded << " right, "
            << link.failed << " errors, " << link.wrong
            << " wrong; undetectable: " << link.beyond_guard << " late, " << link.collisions
            << " collisions\n";
  BOOST_TEST(link.wrong == 0U, name);
  BOOST_TEST(link.not_recovered == 0U,
             name << " failed " << link.not_recovered << " calls on a calm line");
  BOOST_TEST(link.succeeded > link.failed, name);
}

BOOST_AUTO_TEST_CASE(no_caller_gets_a_wrong_value) {
  check("TCP", {});
  check("TCP, window 16, a retry", {}, {.retries = 1, .window = 16});
  check("UDP, window 16", {.medium = mb::medium::datagram}, {.window = 16});
  check("RTU", rtu);
  check("RTU, echo, a retry", {rtu.framing, rtu.medium, rtu.timing, true}, {.retries = 1});
  check("RTU over TCP", {mb::framing::rtu});
  check("ASCII", {mb::framing::ascii, rtu.medium, rtu.timing});
}

BOOST_AUTO_TEST_CASE(without_the_guard_the_simulation_sees_wrong_values) {
  simulation unguarded{rtu, {.guard = 0s}};
  unguarded.run(10'000);
  BOOST_TEST(unguarded.wrong > 0U);
}

BOOST_AUTO_TEST_SUITE_END()
