#pragma once

#include <asio/any_io_executor.hpp>
#include <memory>

#include <comodbus/core/result.hpp>
#include <comodbus/transport/channel.hpp>
#include <comodbus/transport/endpoint_types.hpp>

namespace comodbus::detail {

/// Filled in by including `tls.hpp` anywhere in the program, so that others need no OpenSSL.
struct tls_hooks {
  static inline connector (*connect)(const tls_endpoint&) = nullptr;
  static inline result<std::shared_ptr<listener>> (*listen)(const asio::any_io_executor&,
                                                            const tls_endpoint&) = nullptr;
};

}  // namespace comodbus::detail
