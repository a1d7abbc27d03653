add_executable(comodbus-cli main.cpp client_commands.cpp device_commands.cpp
                            offline_commands.cpp server_commands.cpp site_command.cpp)
set_target_properties(comodbus-cli PROPERTIES OUTPUT_NAME comodbus UNITY_BUILD ON
                                              RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(comodbus-cli PRIVATE comodbus::comodbus comodbus-warnings CLI11::CLI11
                                           nlohmann_json::nlohmann_json)
target_compile_definitions(comodbus-cli PRIVATE COMODBUS_VERSION="${PROJECT_VERSION}")
find_package(OpenSSL QUIET)
if(OpenSSL_FOUND)
  target_link_libraries(comodbus-cli PRIVATE OpenSSL::SSL)
  target_compile_definitions(comodbus-cli PRIVATE WITH_TLS)
endif()
if(COMODBUS_INSTALL)
  install(TARGETS comodbus-cli)
endif()
