#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <system_error>
#include <type_traits>
#include <utility>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/result.hpp>
#include <comodbus/core/time.hpp>
#include <comodbus/protocol/client_options.hpp>
#include <comodbus/protocol/pdu.hpp>
#include <comodbus/protocol/query.hpp>

namespace comodbus {

class transaction_table;

namespace detail {
class transaction_list;
class request_queue;
}  // namespace detail

/// Whom a call goes to, and on what terms.
struct destination {
  std::uint8_t unit = 1;
  /// Expect no reply. With RTU or ASCII framing, unit 0 implies it.
  bool broadcast = false;
  call_options options{};
};

/// A call as a `transaction_table` holds it. Make one as a `query_transaction`.
class transaction {
 public:
  transaction(const transaction&) = delete;
  transaction& operator=(const transaction&) = delete;

 protected:
  explicit transaction(const destination& to) noexcept : to_{to} {}
  ~transaction() = default;

  virtual errc encode(pdu& request, reply_rule& rule) = 0;
  virtual errc decode(bytes_view reply) = 0;
  virtual bool finished() const = 0;

  std::error_code error_;

 private:
  friend class transaction_table;
  friend class detail::transaction_list;
  friend class detail::request_queue;

  destination to_;
  pdu request_;
  reply_rule rule_;
  transaction* next_ = nullptr;
  time_point send_by_ = never;
  unsigned retries_left_ = 0;
  /// How an earlier attempt of this request ended, which a later failure must not hide.
  errc earlier_fault_ = errc::ok;
};

/// A query and room for its value. It must stay in place from `submit` to `pop_finished`.
/// `Base` is internal.
template <query Query, std::derived_from<transaction> Base = transaction>
class query_transaction : public Base {
 public:
  using value_type = typename Query::value_type;

  query_transaction(const destination& to, Query asked) : Base{to}, query_{std::move(asked)} {}

  /// Call it once, after the table has handed the transaction back.
  result<value_type> take_result() {
    if constexpr (has_value) {
      if (!this->error_) return std::move(value_);
    }
    return this->error_;
  }

 private:
  static constexpr bool has_value = !std::is_void_v<value_type>;

  errc encode(pdu& request, reply_rule& rule) final {
    if constexpr (requires { query_.rule(); }) rule = query_.rule();
    return query_.encode(request);
  }

  errc decode([[maybe_unused]] bytes_view reply) final {
    if constexpr (has_value) return query_.decode(reply, value_);
    return errc::ok;
  }

  bool finished() const final {
    if constexpr (requires { query_.finished(); }) return query_.finished();
    return true;
  }

  Query query_;
  std::conditional_t<has_value, value_type, std::nullptr_t> value_{};
};

}  // namespace comodbus
