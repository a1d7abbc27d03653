add_library(minimal-server OBJECT minimal_server.cpp)
target_link_libraries(minimal-server PRIVATE comodbus::core comodbus-warnings)
