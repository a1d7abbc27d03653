// The commands that serve until they are interrupted.
#include <asio/io_context.hpp>
#include <asio/signal_set.hpp>
#include <comodbus/comodbus.hpp>
#include <comodbus/simulation/heidelberg.hpp>
#include <csignal>

#if defined(__linux__)
#include <sys/resource.h>
#endif

#include "commands.hpp"
#include "output.hpp"

namespace cli {
namespace {

/// The usual limit of 1024 descriptors is below what --max-connections allows.
void raise_descriptor_limit() {
#if defined(__linux__)
  rlimit limit{};
  if (::getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
#endif
}

/// Without --unit it answers every id, except on a serial line, which it may share: there it is
/// unit 1.
template <class Handler>
exit_status run_server(asio::io_context& io, const arguments& given, Handler&& device,
                       bool has_one_id) {
  const mb::endpoint where{given.url};
  const bool one_id = given.unit || (has_one_id && where.get_if<mb::serial_endpoint>() != nullptr);
  mb::server server{io.get_executor(),
                    {.max_connections = given.max_connections,
                     .read_only = given.read_only,
                     .allow = given.allow}};
  server.serve(one_id ? mb::unit_set{given.unit_or(1)} : mb::any_unit,
               std::forward<Handler>(device));
  server.set_trace(tracer(given, mb::direction::received));
  raise_descriptor_limit();
  asio::signal_set signals{io, SIGINT, SIGTERM};
  signals.async_wait([&](std::error_code /*error*/, int /*signal*/) { io.stop(); });
  const auto url = server.listen(where);
  if (!url) throw std::system_error{url.error(), "cannot listen on " + given.url};
  const auto ready = "listening on " + *url;
  given.json ? print_json({{"url", *url}, {"message", ready}})
             : void(std::cout << printable(ready) << std::endl);
  io.run();
  return done;
}

}  // namespace

exit_status serve(const arguments& given) {
  asio::io_context io{1};
  mb::tables data{given.size};
  return run_server(io, given, data, true);
}

exit_status simulate(const arguments& given) {
  if (given.device != "heidelberg") throw std::invalid_argument{"only heidelberg has a simulator"};
  asio::io_context io{1};
  mb::simulation::heidelberg box{io.get_executor()};
  box.plug_in();
  return run_server(io, given, box, true);
}

exit_status gateway(const arguments& given) {
  asio::io_context io{1};
  auto options = given.client_options();
  options.max_queued = 128;
  const mb::client bus{io.get_executor(), given.bus_url, options};
  return run_server(io, given, mb::gateway{bus}, false);
}

}  // namespace cli
