find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libmodbus REQUIRED IMPORTED_TARGET libmodbus)

# Every file in targets/ and targets/asio/ adds itself. Each folder is compiled as one unit.
file(GLOB plain_targets CONFIGURE_DEPENDS targets/*.cpp)
file(GLOB asio_targets CONFIGURE_DEPENDS targets/asio/*.cpp)
add_library(fuzz-targets OBJECT ${plain_targets} ${asio_targets})
set_target_properties(fuzz-targets PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${plain_targets} PROPERTIES UNITY_GROUP plain)
set_source_files_properties(${asio_targets} PROPERTIES UNITY_GROUP asio)
target_include_directories(fuzz-targets PRIVATE . ${PROJECT_SOURCE_DIR}/examples)
target_link_libraries(fuzz-targets PUBLIC
  comodbus::comodbus comodbus-warnings OpenSSL::SSL PkgConfig::libmodbus nlohmann_json::nlohmann_json)
include(${PROJECT_SOURCE_DIR}/.cmake/import-libraries.cmake)
target_link_libraries(fuzz-targets PUBLIC comodbus-import-libraries)
# ASan sees neither a read past a span inside a larger buffer nor a recycled coroutine frame.
target_compile_definitions(fuzz-targets PUBLIC
  _GLIBCXX_ASSERTIONS ASIO_DISABLE_AWAITABLE_FRAME_RECYCLING)

add_executable(fuzz-replay replay.cpp)
target_link_libraries(fuzz-replay PRIVATE fuzz-targets)

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
target_compile_options(fuzz-targets PUBLIC
  -O1 -gline-tables-only -fsanitize=fuzzer-no-link ${sanitizers})
target_link_options(fuzz-targets PUBLIC ${sanitizers})
add_executable(fuzzer libfuzzer.cpp)
target_link_libraries(fuzzer PRIVATE fuzz-targets -fsanitize=fuzzer)
