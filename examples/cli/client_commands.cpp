// The commands that ask a device.
#include <asio/io_context.hpp>
#include <comodbus/client/client.hpp>
#include <map>
#include <thread>

#include "commands.hpp"
#include "fields.hpp"
#include "output.hpp"

namespace cli {
namespace {

using words = std::vector<std::uint16_t>;

/// A client for code that has nothing else to do while it waits.
class blocking_client {
 public:
  blocking_client(const arguments& given, const mb::client_options& options)
      : client_{io_.get_executor(), given.url, options} {
    client_.set_trace(tracer(given, mb::direction::sent));
  }

  template <mb::query Query>
  mb::result<typename Query::value_type> ask(std::uint8_t unit, Query query) {
    mb::result<typename Query::value_type> answer = mb::errc::closed;
    client_.unit(unit).execute(query, [&](const auto& given) { answer = given; });
    io_.restart();
    io_.run();
    return answer;
  }

  /// Bits come as 0 and 1.
  mb::result<words> read(std::uint8_t unit, mb::table table, std::size_t address,
                         std::size_t count) {
    const auto to_words = [](const auto& values) { return words(values.begin(), values.end()); };
    if (mb::holds_bits(table))
      return ask(unit, mb::queries::read_bits{table, address, count}).transform(to_words);
    return ask(unit, mb::queries::read_registers{table, address, count}).transform(to_words);
  }

  mb::result<words> read(std::uint8_t unit, mb::address_range range) {
    return read(unit, range.table, range.address, range.count);
  }

 private:
  asio::io_context io_;
  mb::client client_;
};

exit_status report(const arguments& given, std::error_code error, std::string_view remark = "") {
  using enum mb::errc;
  const auto message = given.url + ": " + error.message() + std::string{remark};
  json line{{"error", mb::is_exception(error)         ? "exception"
                      : error == std::errc::timed_out ? "timeout"
                                                      : "failed"},
            {"message", message}};
  if (mb::is_exception(error)) line["exception"] = error.value();
  if (given.json) print_json(line);
  complain(message);
  const bool misuse =
      error == invalid_quantity || error == invalid_address_range || error == invalid_broadcast;
  return misuse ? bad_usage : device_failed;
}

void print_values(const arguments& given, const mb::field_info& info, words_view read) {
  json values = json::array();
  std::vector<row> rows{{std::string{to_string(given.table)}, "value"}};
  for (std::size_t at = 0; at < read.size(); at += info.count) {
    values.push_back(value_of(info, read.subspan(at, info.count)));
    rows.push_back({std::to_string(given.address + at), for_people(values.back())});
  }
  given.json ? print_json({{"values", values}}) : print_table(rows);
}

bool means_absent(std::error_code error) {
  return error == mb::errc::illegal_function || error == mb::errc::illegal_data_address;
}

/// The version and features that decide which registers a device has.
mb::device_variant identify(blocking_client& bus, std::uint8_t unit,
                            const mb::devices::device_info& device) {
  const auto value_in = [&](const mb::field_info& info) {
    const auto read = bus.read(unit, info.addresses());
    if (means_absent(read.error())) return mb::dynamic_value{};
    return mb::decode_value(info, read.value()).value_or(mb::dynamic_value{});
  };
  mb::device_variant variant;
  if (device.gate) {
    variant.version =
        device.gate->parse(value_in(device.gate->field).text.view()).value_or(mb::latest_version);
  }
  for (const auto& probe : device.probes) {
    if (variant.version >= probe.field.needs.read_version() &&
        probe.confirms(value_in(probe.field))) {
      variant.features.push_back(probe.feature);
    }
  }
  return variant;
}

using snapshot = std::map<std::pair<mb::table, std::size_t>, std::uint16_t>;

/// Reads in the fewest requests, and field by field where the device refuses one.
void read_fields(blocking_client& bus, std::uint8_t unit, mb::map_view map,
                 std::vector<mb::field_info> wanted, snapshot& into) {
  std::vector<mb::address_range> plan;
  mb::plan_reads(map, wanted, [&](mb::address_range range) { plan.push_back(range); }).value();
  for (const auto range : plan) {
    const auto read = bus.read(unit, range);
    if (!means_absent(read.error())) {
      for (std::size_t i = 0; i < range.count; ++i)
        into[{range.table, range.address + i}] = read.value()[i];
      continue;
    }
    for (const auto& info : wanted) {
      const bool inside =
          info.table == range.table && info.address >= range.address && info.end() <= range.end();
      if (inside && info.addresses() != range) read_fields(bus, unit, map, {info}, into);
    }
  }
}

}  // namespace

exit_status read(const arguments& given) {
  const auto info = field_of(given, given.count);
  const std::size_t count =
      given.type == "string" ? given.count : std::size_t{given.count} * info.count;
  blocking_client bus{given, given.client_options()};
  exit_status status = done;
  for (std::uint64_t poll = 1; status != bad_usage; ++poll) {
    const auto next =
        std::chrono::steady_clock::now() + std::chrono::milliseconds{given.interval_ms};
    const auto values = bus.read(given.unit_or(1), given.table, given.address, count);
    values ? print_values(given, info, *values) : void(status = report(given, values.error()));
    if (poll == given.repeat) break;
    if (status != bad_usage) std::this_thread::sleep_until(next);
  }
  return status;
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
  blocking_client bus{given, given.client_options()};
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

exit_status dump(const arguments& given) try {
  const auto unit = given.unit_or(device_of(given).default_unit);
  const auto map = map_of(given, unit);
  auto options = given.client_options();
  // On a bus with several of these, requests that follow closer go unanswered.
  if (given.device == "heidelberg") options.gap = std::chrono::milliseconds{100};
  blocking_client bus{given, options};
  const auto variant = identify(bus, unit, device_of(given));
  std::vector<mb::field_info> wanted;
  for (const auto& info : map.fields()) {
    if (info.readable() && variant.can_read(info.needs)) wanted.push_back(info);
  }
  snapshot found;
  read_fields(bus, unit, map, wanted, found);

  std::vector<row> rows{{"name", "table", "address", "value"}};
  for (const auto& info : map.fields()) {
    if (!info.readable()) continue;
    words own;
    for (std::size_t at = info.address; at < info.end() && found.contains({info.table, at}); ++at) {
      own.push_back(found[{info.table, at}]);
    }
    auto line = describe(info);
    line["value"] = own.size() == info.count ? value_of(info, own) : json();
    if (given.json) print_json(line);
    rows.push_back({std::string{info.name}, line["table"], std::to_string(info.address),
                    with_unit(line["value"], info.unit)});
  }
  if (!given.json) print_table(rows);
  return done;
} catch (const std::system_error& failure) {
  return report(given, failure.code());
}

exit_status scan(const arguments& given) {
  if (given.first > given.last) throw std::invalid_argument{"--first is above --last"};
  blocking_client bus{given, given.client_options(100)};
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
