// Errors, services and hooks across the border of a shared library with hidden symbols.
#include <dlfcn.h>

#include <comodbus/simulation/virtual_clock.hpp>
#include <comodbus/simulation/virtual_link.hpp>
#include <comodbus/transport/connect.hpp>
#include <comodbus/transport/tls.hpp>

#include <boost/test/unit_test.hpp>

#include "hidden_library.hpp"

BOOST_AUTO_TEST_SUITE(shared_library)

namespace mb = comodbus;
using namespace std::chrono_literals;
using mb::errc;
using mb::outcome;

const hidden_functions& linked() { return *hidden_library_functions(); }

/// It has its own copy of everything, as a Windows DLL would.
const hidden_functions& plugin() {
  void* const loaded = ::dlopen(HIDDEN_PLUGIN, RTLD_NOW | RTLD_LOCAL);
  BOOST_REQUIRE(loaded != nullptr);
  using entry = decltype(&hidden_library_functions);
  return *reinterpret_cast<entry>(::dlsym(loaded, "hidden_library_functions"))();
}

BOOST_AUTO_TEST_CASE(a_linked_library_shares_the_category) {
  BOOST_TEST(linked().make_error(errc::timeout) == make_error_code(errc::timeout));
  // Otherwise the cases below would not be trying anything.
  BOOST_TEST(&plugin().make_error(errc::timeout).category() != &mb::error_category());
}

BOOST_AUTO_TEST_CASE(an_error_keeps_its_meaning) {
  for (const auto* library : {&linked(), &plugin()}) {
    const std::error_code timeout = library->make_error(errc::timeout);
    BOOST_TEST((timeout == errc::timeout));
    BOOST_TEST((errc::timeout == timeout));
    BOOST_TEST((timeout != errc::abandoned));
    BOOST_TEST((timeout == std::errc::timed_out));
    BOOST_TEST((mb::errc_of(timeout) == errc::timeout));
    BOOST_TEST((mb::outcome_of(timeout) == outcome::unknown));
    BOOST_TEST((mb::outcome_of(library->make_error(errc::queue_full)) == outcome::not_sent));
    BOOST_TEST((mb::outcome_of(library->reset_before_sending()) == outcome::not_sent));
    BOOST_TEST(mb::is_exception(library->make_error(errc::illegal_data_address)));
  }
}

BOOST_AUTO_TEST_CASE(a_client_there_follows_the_virtual_clock_here) {
#if defined(_LIBCPP_VERSION)
  // With libc++, Asio cannot share a context's services with the plug-in: see docs/urls.md.
  const auto libraries = {&linked()};
#else
  const auto libraries = {&linked(), &plugin()};
#endif
  for (const auto* library : libraries) {
    asio::io_context io;
    mb::virtual_clock clock{io};
    BOOST_TEST((library->now(io) == clock.now()));
    const mb::virtual_link empty_bus{io, mb::line_settings{}};
    const auto error = std::make_shared<std::error_code>();
    library->start_read(io, empty_bus.connector(), error);
    clock.run_for(2s);
    BOOST_TEST((*error == errc::timeout));
  }
}

BOOST_AUTO_TEST_CASE(destroying_the_context_here_frees_the_calls_there) {
  for (const auto* library : {&linked(), &plugin()}) {
    const auto witness = std::make_shared<std::error_code>();
    {
      asio::io_context io;
      mb::virtual_clock clock{io};
      library->start_read(io, mb::virtual_link{io, mb::line_settings{}}.connector(), witness);
      clock.run_for(10ms);
      BOOST_TEST(witness.use_count() > 1);
    }
    BOOST_TEST(witness.use_count() == 1);
  }
}

BOOST_AUTO_TEST_CASE(including_tls_here_serves_a_linked_library) {
  const auto error_in = [](const hidden_functions& library) {
    try {
      library.make_connector("tls://127.0.0.1");
    } catch (const std::system_error& thrown) {
      return thrown.code();
    }
    return std::error_code{};
  };
  BOOST_TEST((error_in(linked()) == errc::tls_files_missing));
  BOOST_TEST((error_in(plugin()) == errc::tls_unavailable));
}

BOOST_AUTO_TEST_CASE(a_bad_url_there_is_caught_here) {
  BOOST_CHECK_THROW(linked().make_connector("nonsense"), mb::url_error);
}

BOOST_AUTO_TEST_SUITE_END()
