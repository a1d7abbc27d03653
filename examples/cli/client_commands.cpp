// The commands that ask any device.
#include <thread>

#include "command_link.hpp"
#include "commands.hpp"
#include "fields.hpp"
#include "output.hpp"

namespace cli {
namespace {

void print_values(const arguments& given, const mb::field_info& info, words_view read) {
  json values = json::array();
  std::vector<row> rows{{std::string{to_string(given.table)}, "value"}};
  for (std::size_t at = 0; at < read.size(); at += info.count) {
    values.push_back(value_of(info, read.subspan(at, info.count)));
    rows.push_back({std::to_string(given.address + at), for_people(values.back())});
  }
  given.json ? print_json({{"values", values}}) : print_table(rows);
}

}  // namespace

exit_status read(const arguments& given) {
  const auto info = field_of(given, given.count);
  const std::size_t count =
      given.type == "string" ? given.count : std::size_t{given.count} * info.count;
  command_link bus{given, given.client_options()};
  exit_status worst = done;
  for (std::uint64_t poll = 1; worst != bad_usage; ++poll) {
    const auto next =
        std::chrono::steady_clock::now() + std::chrono::milliseconds{given.interval_ms};
    const auto values = bus.read(given.unit_or(1), given.table, given.address, count);
    values ? print_values(given, info, *values) : void(worst = report(given, values.error()));
    if (poll == given.repeat) break;
    if (worst != bad_usage) std::this_thread::sleep_until(next);
  }
  return worst;
}

exit_status write(const arguments& given) {
  namespace queries = mb::queries;
  if (given.table != mb::table::coil && given.table != mb::table::holding) {
    throw std::invalid_argument{"only coil and holding can be written"};
  }
  words values;
  for (const auto& text : given.values) {
    const auto info = field_of(given, std::max<std::size_t>(1, (text.size() + 1) / 2));
    const auto encoded = mb::encode_value(info, std::string_view{text});
    if (!encoded) {
      throw std::invalid_argument{"'" + text + "' is not a value of type " +
                                  (given.table == mb::table::coil ? "coil (0 or 1)" : given.type)};
    }
    values.insert(values.end(), encoded->begin(), encoded->end());
  }
  command_link bus{given, given.client_options()};
  const auto send = [&](auto one, auto several) {
    return values.size() == 1 ? bus.ask(given.unit_or(1), one) : bus.ask(given.unit_or(1), several);
  };
  const auto written = given.table == mb::table::coil
                           ? send(queries::write_coil{given.address, values[0] != 0},
                                  queries::write_coils{given.address, values})
                           : send(queries::write_register{given.address, values[0]},
                                  queries::write_registers{given.address, values});
  if (!written) {
    const bool unknown = mb::outcome_of(written.error()) == mb::outcome::unknown;
    return report(given, written.error(),
                  unknown ? "; the write may have been carried out" : "; nothing was written");
  }
  given.json ? print_json({{"written", values.size()}})
             : void(std::cout << "wrote " << values.size() << " at " << to_string(given.table)
                              << ' ' << given.address << '\n');
  return done;
}

exit_status scan(const arguments& given) {
  if (given.first > given.last) throw std::invalid_argument{"--first is above --last"};
  command_link bus{given, given.client_options(100)};
  bool any = false;
  for (auto unit = given.unit.value_or(given.first); unit <= given.unit.value_or(given.last);
       ++unit) {
    const auto error = bus.read(static_cast<std::uint8_t>(unit), mb::table::holding, 0, 1).error();
    if (mb::outcome_of(error) == mb::outcome::not_sent) return report(given, error);
    // A device's exception is an answer too; a gateway's is not.
    const bool from_gateway =
        error == mb::errc::gateway_path_unavailable || error == mb::errc::gateway_target_silent;
    if (error && (!mb::is_exception(error) || from_gateway)) continue;
    any = true;
    given.json ? print_json({{"unit", unit}})
               : void(std::cout << "unit " << unit << " answers" << std::endl);
  }
  if (!any) complain("no unit answered");
  return any ? done : device_failed;
}

}  // namespace cli
