// A bank with hooks, facing any request and the typed queries of its own map.
#include <comodbus/registers/field_queries.hpp>

#include "support/bank_laws.hpp"
#include "support/sample_map.hpp"

namespace fuzz::bank {
namespace {

using mb::errc;
using sample_bank = mb::bank<sample::map>;

/// Runs a query to its end; `value` is absent for a write.
template <class Query, class... Value>
errc carry_out(mb::basic_bank& bank, Query asked, Value&... value) {
  for (;;) {
    mb::pdu request;
    if (const errc fault = asked.encode(request); fault != errc::ok) return fault;
    const auto reply = mb::reply_of(bank, mb::decode_request(request));
    if constexpr (sizeof...(Value) == 0) {
      return reply.error();
    } else {
      const errc fault = reply ? asked.decode(*reply, value...) : reply.error();
      if (fault != errc::ok || asked.finished()) return fault;
    }
  }
}

template <class... Fields>
void check_read(mb::basic_bank& bank, bool offers_all, const Fields&... fields) {
  const auto asked = mb::queries::read(sample::map, fields...);
  typename decltype(asked)::value_type value{};
  const errc fault = carry_out(bank, asked, value);
  if (bank.diagnostics().listen_only() || (mb::is_exception(fault) && !offers_all)) return;
  expect((fault == errc::ok) == (... && Fields::decode(bank.registers(fields)).has_value()),
         "a typed read fails only for what cannot be decoded");
  expect(fault != errc::ok || std::tuple{value} == std::tuple{bank.get(fields)...},
         "a typed read gives the bank's values");
}

/// Writes what the input's registers decode to.
template <class Field>
void check_write(mb::basic_bank& bank, const Field& field, input& in) {
  const bytes wire = in.exactly(2 * Field::addresses.count);
  const auto value = Field::decode(mb::registers_view{wire});
  if (!value) return;
  const bytes before = contents_of(bank);
  const errc fault = in.flag() ? bank.set(field, *value).error()
                               : carry_out(bank, mb::queries::write(field, *value));
  expect(fault != errc::illegal_data_value, "a client sends no value that its server refuses");
  expect(fault == errc::ok ? bank.get(field) == *value : contents_of(bank) == before,
         "a typed write stores its value or nothing");
}

void typed_step(mb::basic_bank& bank, bool offers_all, input& in) {
  using namespace sample;
  switch (in.below(12)) {
    case 0: return check_read(bank, offers_all, power, limit, tag, date, faults, level, firmware);
    case 1: return check_read(bank, offers_all, total, history, temperature, valves, pump, energy);
    case 2: return check_read(bank, offers_all, program);
    case 3: return check_write(bank, limit, in);
    case 4: return check_write(bank, program, in);
    case 5: return check_write(bank, power, in);
    case 6: return check_write(bank, date, in);
    case 7: return check_write(bank, tag, in);
    case 8: return check_write(bank, level, in);
    case 9: return check_write(bank, faults, in);
    case 10: return check_write(bank, pump, in);
    default: return check_write(bank, valves, in);
  }
}

/// What the device's own code may do between requests.
void local_step(mb::basic_bank& bank, bool& offers_all, input& in) {
  const auto fields = bank.map().fields();
  const auto& info = in.one_of(fields);
  expect(bank.map().find(info.name) == &info && bank.map().find("") == nullptr,
         "a field is found by its name");
  if (in.flag()) {
    offers_all = false;
    bank.set_access(info, mb::access_mode::none);
    expect(!answers(bank, {info.table, info.address, 1}), "a hidden field cannot be read");
    return;
  }
  const words registers = in.registers(info.count + in.below(2));
  const bool fits = registers.size() == info.count;
  expect(bank.set_registers(info, registers).has_value() == fits &&
             same(bank.registers(info).bytes(), wire_of(registers)) == fits,
         "a field takes any registers of its own size");
}

void run(input& in) {
  sample_bank bank;
  expect(!bank.get(sample::power) && !bank.get(sample::trim) && !bank.get(sample::key),
         "a field with a marker starts as no value");
  bool offers_all = !in.flag();
  if (!offers_all) {
    mb::device_variant variant{.version = {in.byte(), in.byte()}};
    if (in.flag()) variant.features.push_back("radio");
    bank.emulate(variant);
  }
  bank.refuse_partial_reads(in.flag());
  const bool checks_values = !in.flag();
  if (!checks_values) bank.accept_any_value(sample::date);

  int told = 0;
  bank.before_write(sample::program, [](sample::mode wanted) {
    return wanted == sample::mode::boost ? errc::server_device_busy : errc::ok;
  });
  bank.before_write(sample::date, [](const auto& /*digits*/) { return errc::ok; });
  bank.before_write(sample::limit, [&](double amps) {
    expect(amps == bank.staged(sample::limit), "a hook is told the staged value");
    return errc::ok;
  });
  bank.after_write(sample::limit, [&](double amps) {
    expect(amps == bank.get(sample::limit), "a hook is told the stored value");
    ++told;
  });

  for (int left = 16; left > 0 && !in.empty(); --left) {
    const std::size_t step = in.below(4);
    if (step == 2) typed_step(bank, offers_all, in);
    if (step == 3) local_step(bank, offers_all, in);
    if (step >= 2) continue;
    const bytes request = take_request_for(sample::map, in);
    const auto written = mb::decode_request(request).write;
    const auto covers = [&](std::size_t address) {
      return written.table == mb::table::holding && written.address <= address &&
             address < written.end();
    };
    told = 0;
    const bool done = check_request(bank, request, checks_values) == errc::ok;
    expect(told == (done && covers(0) ? 1 : 0), "a hook is told of each write that took effect");
    expect(!done || !covers(1) || bank.get(sample::program) != sample::mode::boost,
           "a hook's refusal holds");
  }
}

seed_list seeds() {
  seed_list all;
  for (std::size_t i = 0; i < 12; ++i) all.push_back(seed{}.put(0, 0, 0, 2, i, 0, 64));
  for (std::size_t i = 0; i < sample::map.view().fields().size(); ++i) {
    all.push_back(
        seed{}.put(0, 0, 0).put(0, 1).word(i).put(0, 0).put(0, 2).word(i).put(0, 0, 0, 1));
  }
  return all;
}

const bool added = add_target("bank", run, seeds);

}  // namespace
}  // namespace fuzz::bank
