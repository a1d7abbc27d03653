# The tool and the examples are written for standalone Asio, as most users' programs are. With
# COMODBUS_USE_BOOST_ASIO, this lets the calling folder's programs build unchanged: each Asio header
# that they include is given a stand-in, which includes Boost's and calls its namespace `asio`.
set(stand_ins ${CMAKE_CURRENT_BINARY_DIR}/asio-stand-ins)
set(stand_in [[
#include <boost/@header@>
#include <boost/system/error_code.hpp>
namespace boost::asio { using boost::system::error_code; }
namespace asio = boost::asio;
#define ASIO_CONCURRENCY_HINT_UNSAFE BOOST_ASIO_CONCURRENCY_HINT_UNSAFE
]])
file(GLOB_RECURSE program_files *.cpp *.hpp)
foreach(program_file IN LISTS program_files)
  file(STRINGS ${program_file} headers REGEX "^#include <asio[./]")
  list(TRANSFORM headers REPLACE "^#include <([^>]*)>.*" "\\1")
  foreach(header IN LISTS headers)
    file(CONFIGURE OUTPUT ${stand_ins}/${header} CONTENT "${stand_in}" @ONLY)
  endforeach()
endforeach()
include_directories(BEFORE ${stand_ins})
# Some files use the name `asio` without including a header of their own for it.
add_compile_options("SHELL:-include asio/io_context.hpp")
