find_package(benchmark REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libmodbus REQUIRED IMPORTED_TARGET libmodbus)

foreach(name decode decode-portable)
  add_executable(${name} decode.cpp memory_io.cpp)
  target_link_libraries(${name} PRIVATE comodbus::core comodbus-warnings benchmark::benchmark
                                        PkgConfig::libmodbus)
endforeach()
target_compile_definitions(decode-portable PRIVATE COMODBUS_PORTABLE)
