#include <asio/bind_cancellation_slot.hpp>
#include <asio/detached.hpp>
#include <boost/test/unit_test.hpp>
#include <comodbus/charging/drivers.hpp>
#include <comodbus/comodbus.hpp>
#include <comodbus/simulation/simulators.hpp>
#include <comodbus/simulation/virtual_clock.hpp>
#include <comodbus/simulation/virtual_link.hpp>

#include "support/hex.hpp"

BOOST_AUTO_TEST_SUITE(wallbox_drivers)

namespace mb = comodbus;
using namespace std::chrono_literals;
using mb::charge_state;
using mb::errc;
using requests = std::vector<std::string>;

struct site {
  explicit site(std::string_view name, mb::simulation::device_options options = {})
      : real{mb::simulation::make_wallbox(name, io.get_executor(), options)},
        box{mb::make_wallbox(name, bus.unit(1))} {
    server.serve(real->units(1), *real);
    server.accept_from(link.listener());
    bus.set_trace([this](const mb::trace_event& event) {
      const bool is_write =
          event.direction == mb::direction::sent && mb::changes_state(event.frame.pdu);
      if (is_write) writes.push_back(test::to_hex(event.frame.pdu));
    });
  }

  template <class T>
  std::error_code error_of(asio::awaitable<mb::result<T>> call) {
    return clock.run(std::move(call)).error();
  }

  /// The writes that a call makes, which must succeed.
  requests writes_of(asio::awaitable<mb::result<void>> call) {
    writes.clear();
    const auto error = error_of(std::move(call));
    BOOST_TEST(!error);
    return writes;
  }

  mb::wallbox_status status() { return clock.run(box->status()).value(); }
  void keep_alive() {
    asio::co_spawn(io, box->keep_alive(),
                   asio::bind_cancellation_slot(stop.slot(), asio::detached));
  }

  template <class Driver>
  Driver& as() {
    return dynamic_cast<Driver&>(*box);
  }

  asio::cancellation_signal stop;
  asio::io_context io;
  mb::virtual_clock clock{io};
  mb::virtual_link link{io.get_executor()};
  mb::client bus{io.get_executor(), link.connector()};
  std::unique_ptr<mb::simulation::wallbox> real;
  std::unique_ptr<mb::wallbox> box;
  mb::server server{io.get_executor(), real->server_options()};
  requests writes;
};

BOOST_AUTO_TEST_CASE(every_make_keeps_the_same_contract) {
  for (const auto* name : {"abb-terra", "alfen", "amperfied", "ebee", "heidelberg"})
    BOOST_TEST_CONTEXT(name) {
      site s{name};
      BOOST_TEST(to_string(s.status().state) == "unplugged");
      s.real->plug_in();
      for (const double refused : {5.9, 16.1, -6.0, std::nan("")})
        BOOST_TEST(s.error_of(s.box->set_current(refused)) == errc::value_out_of_range);
      BOOST_TEST(s.writes.empty());

      BOOST_TEST(!s.error_of(s.box->set_current(10.09)));
      const bool sets_failsafe = s.clock.run(s.box->info())->sets_failsafe;
      BOOST_TEST(s.error_of(s.box->set_failsafe(7)) ==
                 (sets_failsafe ? errc::ok : errc::not_supported));
      s.keep_alive();
      s.clock.run_for(6min);
      const auto seen = s.status();
      BOOST_TEST(to_string(seen.state) == "charging");
      BOOST_TEST((seen.amps[2] == 10.0 && seen.limit_amps == 10.0 && seen.volts[0] == 230.0 &&
                  seen.watts == 6900.0));
      BOOST_TEST(seen.watt_hours.value() == 690.0, boost::test_tools::tolerance(0.01));

      BOOST_TEST(!s.error_of(s.box->pause()));
      s.clock.run_for(2min);
      BOOST_TEST((s.real->currents()[0] == 0 && s.status().state == charge_state::plugged));
      BOOST_TEST(!s.error_of(s.box->resume()));
      BOOST_TEST(s.real->currents()[0] == 10);

      s.link.reset_connections();
      s.link.set_cut(true);
      s.clock.run_for(61s);
      BOOST_TEST(s.real->currents()[0] == (sets_failsafe ? 7 : 6));
      BOOST_TEST(!!s.error_of(s.box->set_current(8)));
      s.link.set_cut(false);
      s.clock.run_for(30s);
      BOOST_TEST(s.real->currents()[0] == 8);

      s.real->reboot();
      s.clock.run_for(40s);
      BOOST_TEST(s.real->currents()[0] == 8);
      s.stop.emit(asio::cancellation_type::terminal);
      s.clock.run_for(61s);
      BOOST_TEST(s.real->currents()[0] == (sets_failsafe ? 7 : 6));
    }
}

BOOST_AUTO_TEST_CASE(each_make_is_told_a_current_in_its_own_words_rounded_down) {
  const std::pair<const char*, const char*> makes[] = {
      {"abb-terra", "10 41 00 00 02 04 00 00 1B 58"},
      {"amperfied", "06 01 05 00 4B"},
      {"alfen", "10 04 BA 00 02 04 40 F0 00 00"},
      {"ebee", "06 03 E8 00 07"},
      {"ebee-tq", "06 13 8C 00 07"},
      {"heidelberg", "06 01 05 00 4B"}};
  for (const auto& [name, request] : makes) {
    site s{name};
    BOOST_TEST(s.writes_of(s.box->set_current(7.59)) == requests{request}, name);
  }
  BOOST_TEST((mb::current_limits{6, 16, 3}.fit(7.5) == 6.0));
  BOOST_TEST((mb::current_limits{6, 16, 0.4}.fit(7.5) == 7.2));
  BOOST_TEST((!mb::current_limits{7, 16, 2}.fit(7.5).has_value()));
  for (int tenths = 60; tenths <= 160; ++tenths)
    BOOST_TEST((mb::current_limits{6, 16, 0.1}.fit(tenths / 10.0) == tenths / 10.0));
}

BOOST_AUTO_TEST_CASE(the_latest_current_wins_over_one_still_waiting_for_the_limits) {
  site s{"heidelberg"};
  s.real->plug_in();
  auto first = s.box->info();
  asio::co_spawn(s.io, std::move(first), asio::detached);
  s.clock.run_for(50ms);
  asio::co_spawn(s.io, s.box->set_current(16), asio::detached);
  s.clock.run_until([&] { return s.bus.counters().requests == 3; }, 1s);
  BOOST_TEST(!s.error_of(s.box->pause()));
  s.clock.run_for(2s);
  BOOST_TEST(s.real->currents()[0] == 0);
}

BOOST_AUTO_TEST_CASE(heidelberg_is_paced_kept_awake_and_gated_by_its_layout) {
  site s{"heidelberg", {.version = mb::version{1, 0, 7}}};
  s.status();
  const auto start = s.clock.now();
  s.status();
  BOOST_TEST((s.clock.now() - start) / 1ms == 200);
  s.keep_alive();
  s.clock.run_for(11min);
  BOOST_TEST(to_string(s.status().state) == "unplugged");
  BOOST_TEST(s.bus.counters().exceptions == 0U);
  BOOST_TEST(s.writes_of(s.as<mb::heidelberg_wallbox>().set_locked(true)).back() ==
             "06 01 03 00 00");
  site old{"heidelberg", {.version = mb::version{1, 0, 4}}};
  BOOST_TEST(!old.status().watt_hours.has_value());
  BOOST_TEST(old.error_of(old.box->set_current(10)) == errc::not_supported);
}

BOOST_AUTO_TEST_CASE(amperfied_holds_the_current_back_while_it_switches_phases) {
  site s{"amperfied"};
  s.real->plug_in();
  BOOST_TEST(s.writes_of(s.box->set_phases(mb::phase_count::one)) == requests{"06 01 F5 00 01"});
  BOOST_TEST(s.error_of(s.box->set_current(8)) == errc::phase_switch_running);
  s.keep_alive();
  s.clock.run_for(89s);
  BOOST_TEST(s.writes.size() == 1U);
  s.clock.run_for(5s);
  BOOST_TEST((s.real->currents() == mb::phase_amps{8, 0, 0}));
  const mb::client second{s.io.get_executor(), s.link.connector()};
  BOOST_TEST(!!s.error_of(second.unit(1).read_input_registers(5, 1)));
}

BOOST_AUTO_TEST_CASE(amperfied_authorises_cards) {
  namespace am = mb::devices::amperfied;
  site s{"amperfied"};
  auto& box = s.as<mb::amperfied_wallbox>();
  s.real->registers().set(am::rfid_uid_length, 3).value();
  s.real->registers().set(am::rfid_uid, {4, 0, 9, 7}).value();
  BOOST_TEST(s.clock.run(box.card_uid()).value() == test::hex("04 00 09"));
  BOOST_TEST(s.writes_of(box.authorise()) == requests{"06 01 2E 30 01"});
  BOOST_TEST(s.writes_of(box.control_rfid(am::rfid_action::accept_card)) ==
             requests{"06 01 2D 20 04"});
}

BOOST_AUTO_TEST_CASE(alfen_finds_its_word_order_or_writes_nothing) {
  site s{"alfen", {.order = mb::byte_order::cdab}};
  BOOST_TEST(s.writes_of(s.box->set_current(7)) == requests{"10 04 BA 00 02 04 00 00 40 E0"});
  BOOST_TEST(s.writes_of(s.as<mb::alfen_wallbox>().set_network_limit({7, 16, 0})) ==
             requests{"10 05 89 00 06 0C 00 00 40 E0 00 00 41 80 00 00 00 00"});
  s.real->registers().before_write(mb::devices::alfen::socket_registers<mb::mixed_endian>::phases,
                                   [](auto) { return errc::illegal_data_value; });
  BOOST_TEST(s.error_of(s.box->set_phases(mb::phase_count::one)) == errc::phase_switch_disabled);

  mb::tables blank{1500};
  s.server.serve(2, blank);
  mb::alfen_wallbox second_socket{s.bus.unit(2)};
  s.writes.clear();
  BOOST_TEST(s.error_of(second_socket.set_current(16)) == errc::word_order_unknown);
  BOOST_TEST(s.writes.empty());
}

BOOST_AUTO_TEST_CASE(ebee_names_its_faults_and_copes_with_old_firmware_and_missing_values) {
  site s{"ebee", {.version = mb::version{5, 12}}};
  s.real->plug_in({.phases = 1});
  const std::array<std::uint16_t, 8> mask{0, 0, 0, 0, 0, 0, 0x4100, 0};
  s.real->registers().set_registers(mb::devices::ebee::errors, mask).value();
  const auto seen = s.status();
  BOOST_TEST(seen.faults == (requests{"rcmb_triggered", "contactor_weld"}));
  BOOST_TEST((seen.watts == 3680.0 && seen.watt_hours && !seen.volts[0]));
  auto& box = s.as<mb::ebee_wallbox>();
  BOOST_TEST(s.writes_of(box.authorise("AB"))[0].starts_with("10 04 56 00 0A 14"));

  mb::tables passing{1200};
  s.server.serve(1, passing);
  mb::ebee_wallbox other{s.bus.unit(1)};
  passing.holding_registers[220] = passing.holding_registers[221] = 0xFFFF;
  BOOST_TEST(!s.clock.run(other.status())->watts.has_value());
  passing.holding_registers[220] = 0;
  BOOST_TEST((s.clock.run(other.status())->watts == 65535.0));
  BOOST_TEST(s.writes_of(other.set_dlm_limit({16, 20, 32})) ==
             requests{"10 02 65 00 03 06 00 10 00 14 00 20"});
}

BOOST_AUTO_TEST_CASE(ebees_phoenix_set_can_only_be_read) {
  site s{"ebee-phoenix"};
  s.real->plug_in();
  BOOST_TEST(to_string(s.status().state) == "charging");
  BOOST_TEST(s.error_of(s.box->pause()) == errc::not_supported);
}

BOOST_AUTO_TEST_CASE(abb_locks_starts_and_stops) {
  site s{"abb-terra"};
  s.real->plug_in();
  auto& box = s.as<mb::abb_terra_wallbox>();
  BOOST_TEST(s.writes_of(box.set_cable_locked(true)) == requests{"06 41 03 00 01"});
  BOOST_TEST(s.writes_of(box.stop_session()) == requests{"06 41 05 00 01"});
  BOOST_TEST(to_string(s.status().state) == "plugged");
  BOOST_TEST(s.writes_of(box.start_session()) == requests{"06 41 05 00 00"});
  BOOST_TEST(s.error_of(box.set_phases(mb::phase_count::one)) == errc::not_supported);
}

BOOST_AUTO_TEST_CASE(a_misspelt_name_throws_and_a_cancelled_keep_alive_does_not) {
  site s{"ebee"};
  BOOST_CHECK_THROW(mb::make_wallbox("Heidelberg", s.bus.unit(1)), std::invalid_argument);
  BOOST_CHECK_THROW(mb::make_meter("ebee", s.bus.unit(1)), std::invalid_argument);
  BOOST_CHECK_THROW(mb::simulation::make_wallbox("abb-meter", s.io), std::invalid_argument);
  BOOST_CHECK_THROW(mb::simulation::make_meter("", s.io), std::invalid_argument);
  for (const bool cut : {false, true}) {
    s.link.set_cut(cut);
    mb::timer later{s.io};
    later.wait_for(500ms, [&](auto) { s.stop.emit(asio::cancellation_type::terminal); });
    bool returned = false;
    const auto ended = [&](const std::exception_ptr& thrown) { returned = !thrown; };
    asio::co_spawn(s.io, s.box->keep_alive(), asio::bind_cancellation_slot(s.stop.slot(), ended));
    s.clock.run_for(501ms);
    BOOST_TEST(returned);
  }
}

BOOST_AUTO_TEST_CASE(the_meters_read_alike) {
  for (const auto* name : {"abb-meter", "siemens-pac3100", "schneider-iem3000"}) {
    site s{"heidelberg"};
    const auto real = mb::simulation::make_meter(name, s.io.get_executor());
    s.server.serve(2, *real);
    real->set_load({10, 20, -5});
    s.clock.run_for(1h);
    const auto meter = mb::make_meter(name, s.bus.unit(2));
    const auto seen = s.clock.run(meter->read()).value();
    BOOST_TEST((seen.amps[1] == 20.0 && seen.volts[2] == 230.0 && seen.watts == 5750.0 &&
                seen.watt_hours == 5750.0),
               name);
  }
}

BOOST_AUTO_TEST_SUITE_END()
