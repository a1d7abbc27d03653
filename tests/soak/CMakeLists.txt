add_executable(soak-peer peer.cpp)
target_link_libraries(soak-peer PRIVATE comodbus::compiled comodbus-warnings)
use_common_headers(soak-peer)

comodbus_python_test(soak SOAK_PEER=$<TARGET_FILE:soak-peer>)
comodbus_python_test(site_soak)
test_takes_long(site_soak)
