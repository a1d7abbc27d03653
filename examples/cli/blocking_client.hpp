#pragma once

#include <asio/co_spawn.hpp>
#include <asio/io_context.hpp>
#include <asio/use_future.hpp>
#include <comodbus/client/client.hpp>

#include "commands.hpp"
#include "output.hpp"

namespace cli {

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

  template <class T>
  T run(asio::awaitable<T> work) {
    auto outcome = asio::co_spawn(io_, std::move(work), asio::use_future);
    io_.restart();
    io_.run();
    return outcome.get();
  }

  mb::remote_unit unit(std::uint8_t id) const { return client_.unit(id); }

 private:
  asio::io_context io_;
  mb::client client_;
};

inline exit_status report(const arguments& given, std::error_code error,
                          std::string_view remark = "") {
  using enum mb::errc;
  const auto message = given.url + ": " + error.message() + std::string{remark};
  json line{{"error", mb::is_exception(error)         ? "exception"
                      : error == std::errc::timed_out ? "timeout"
                                                      : "failed"},
            {"message", message}};
  if (mb::is_exception(error)) line["exception"] = error.value();
  if (given.json) print_json(line);
  complain(message);
  const bool misuse = error == value_out_of_range || error == not_supported ||
                      error == invalid_quantity || error == invalid_address_range ||
                      error == invalid_broadcast;
  return misuse ? bad_usage : device_failed;
}

}  // namespace cli
