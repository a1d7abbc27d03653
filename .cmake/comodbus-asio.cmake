# Defines comodbus::asio, for this build and for users of the installed package.
if(TARGET comodbus::asio)
  return()
endif()

find_package(Threads REQUIRED)
find_path(COMODBUS_ASIO_DIR asio.hpp DOC "The folder that holds asio.hpp")
if(NOT COMODBUS_ASIO_DIR)
  message(STATUS "comodbus: no asio.hpp found, so fetching Asio 1.38.2; or set COMODBUS_ASIO_DIR")
  include(FetchContent)
  FetchContent_Declare(asio GIT_REPOSITORY https://github.com/chriskohlhoff/asio.git
                            GIT_TAG 8806a6803cde7054c3049d3666d3ec36786568c5)
  FetchContent_MakeAvailable(asio)
  set(COMODBUS_ASIO_DIR ${asio_SOURCE_DIR}/include)
endif()

add_library(comodbus::asio INTERFACE IMPORTED GLOBAL)
target_include_directories(comodbus::asio INTERFACE ${COMODBUS_ASIO_DIR})
target_link_libraries(comodbus::asio INTERFACE Threads::Threads "$<$<PLATFORM_ID:Windows>:ws2_32;mswsock>")
# Asio before 1.26 does not see Clang's coroutines.
target_compile_definitions(comodbus::asio INTERFACE
  "$<$<CXX_COMPILER_ID:Clang>:ASIO_HAS_CO_AWAIT;ASIO_HAS_STD_COROUTINE>")
