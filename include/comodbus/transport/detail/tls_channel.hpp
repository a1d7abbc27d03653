#pragma once

#include <algorithm>
#include <array>
#include <asio/ssl/stream.hpp>
#include <memory>
#include <system_error>

#include <comodbus/transport/detail/tcp_channel.hpp>
#include <comodbus/transport/detail/tls_certificates.hpp>

namespace comodbus::detail {

class tls_channel final : public tcp_channel<asio::ssl::stream<asio::ip::tcp::socket>> {
 public:
  using tcp_channel::tcp_channel;

  /// Records cannot be read without waiting. But whatever follows the last reply, a close or a late
  /// reply, is as well met by a new connection. Before the first, session tickets are due.
  result<bytes_view> poll() override {
    if (!has_sent_) return bytes_view{};
    std::array<char, 1> next{};
    std::error_code error;
    socket().receive(asio::buffer(next), asio::socket_base::message_peek, error);
    if (would_block(error)) return bytes_view{};
    return std::make_error_code(std::errc::connection_reset);
  }

  std::error_code send(bytes_view bytes) override {
    has_sent_ = true;
    return tcp_channel::send(bytes);
  }

 private:
  bool is_client() const noexcept { return !host().empty(); }

  bool expect_host(SSL* session) {
    std::error_code is_a_name;
    asio::ip::make_address(host(), is_a_name);
    if (!is_a_name)
      return ::X509_VERIFY_PARAM_set1_ip_asc(::SSL_get0_param(session), host().c_str()) == 1;
    return SSL_set_tlsext_host_name(session, host().c_str()) == 1 &&
           ::SSL_set1_host(session, host().c_str()) == 1;
  }

  void connected() override {
    if (is_client() && !expect_host(stream_.native_handle()))
      return report_failure(errc::invalid_url);
    stream_.async_handshake(
        is_client() ? asio::ssl::stream_base::client : asio::ssl::stream_base::server,
        [this, keep = shared_from_this()](std::error_code error) { shaken(error); });
  }

  void shaken(std::error_code error) {
    const long verdict = ::SSL_get_verify_result(stream_.native_handle());
    if (verdict != X509_V_OK) return report_failure(verification_error(verdict), failure::refused);
    if (error) return stream_failed(error);
    const std::unique_ptr<X509, void (*)(X509*)> certificate{
        SSL_get_peer_certificate(stream_.native_handle()), &::X509_free};
    const auto role =
        certificate ? role_of(certificate.get()) : verification_error(X509_V_ERR_CERT_REJECTED);
    if (!role) return report_failure(role.error(), failure::refused);
    peer_.role = *role;
    report_open();
  }

  /// With TLS 1.3, a client learns that its certificate was refused only when it first reads.
  void stream_failed(std::error_code error) override {
    constexpr std::array refusals{SSL_AD_BAD_CERTIFICATE,     SSL_AD_UNSUPPORTED_CERTIFICATE,
                                  SSL_AD_CERTIFICATE_EXPIRED, SSL_AD_CERTIFICATE_UNKNOWN,
                                  SSL_AD_UNKNOWN_CA,          SSL_AD_CERTIFICATE_REQUIRED};
    const int alert =
        ERR_GET_REASON(static_cast<unsigned long>(error.value())) - SSL_AD_REASON_OFFSET;
    const bool refused = error.category() == asio::error::get_ssl_category() &&
                         std::find(refusals.begin(), refusals.end(), alert) != refusals.end();
    report_failure(standard_error(error), refused ? failure::refused : failure::broken);
  }

  bool has_sent_ = false;
};

}  // namespace comodbus::detail
