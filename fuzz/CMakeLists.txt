find_package(OpenSSL REQUIRED)
set(instrumented -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)

add_executable(fuzzer fuzzer.cpp)
target_link_libraries(fuzzer PRIVATE comodbus::comodbus comodbus-warnings OpenSSL::SSL)
target_compile_options(fuzzer PRIVATE -O1 -gline-tables-only ${instrumented})
target_link_options(fuzzer PRIVATE ${instrumented})
