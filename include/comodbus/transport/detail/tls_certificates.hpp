#pragma once

#include <openssl/x509v3.h>

#include <algorithm>
#include <asio/ssl/context.hpp>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <system_error>
#include <vector>

#include <comodbus/core/result.hpp>
#include <comodbus/transport/detail/url_parser.hpp>
#include <comodbus/transport/endpoint_types.hpp>

namespace comodbus::detail {

/// Why a certificate was not trusted, which the handshake's own error does not say.
inline std::error_code verification_error(long reason) {
  static const struct final : std::error_category {
    const char* name() const noexcept override { return "x509"; }
    std::string message(int value) const override {
      return std::string{"the peer's certificate is refused: "} +
             ::X509_verify_cert_error_string(value);
    }
  } category;
  return {static_cast<int>(reason), category};
}

/// TLS 1.2 or later, trusting the endpoint's authorities alone. Throws `std::system_error`.
inline std::shared_ptr<asio::ssl::context> make_tls_context(const tls_endpoint& where) {
  using asio::ssl::context;
  if (where.certificate_file.empty() || where.key_file.empty() || where.ca_file.empty()) {
    throw std::system_error{errc::tls_files_missing};
  }
  auto made = std::make_shared<context>(context::tls);
  std::error_code error;
  const auto load = [&](const std::string& file, auto use) {
    std::FILE* const readable = std::fopen(file.c_str(), "r");
    if (readable == nullptr)
      throw std::system_error{errno, std::generic_category(), in_quotes(file)};
    std::fclose(readable);
    use(file);
    if (error) throw std::system_error{error, in_quotes(file)};
  };
  // Without this, OpenSSL would ask for an encrypted key's password on the terminal.
  made->set_password_callback([](std::size_t, context::password_purpose) { return std::string{}; });
  load(where.certificate_file, [&](auto& file) { made->use_certificate_chain_file(file, error); });
  load(where.key_file, [&](auto& file) { made->use_private_key_file(file, context::pem, error); });
  load(where.ca_file, [&](auto& file) { made->load_verify_file(file, error); });
  made->set_verify_mode(asio::ssl::verify_peer | asio::ssl::verify_fail_if_no_peer_cert);
  SSL_CTX_set_min_proto_version(made->native_handle(), TLS1_2_VERSION);
  // Resuming needs this. A resumed session keeps its certificate, and so its role.
  const unsigned char scope[] = "comodbus";
  ::SSL_CTX_set_session_id_context(made->native_handle(), scope, sizeof scope);
  return made;
}

/// The role extension's value: one whole UTF8String in DER.
inline std::optional<std::string> parse_role(bytes_view der) {
  const unsigned char* next = der.data();
  const std::unique_ptr<ASN1_UTF8STRING, void (*)(ASN1_UTF8STRING*)> text{
      ::d2i_ASN1_UTF8STRING(nullptr, &next, static_cast<long>(der.size())),
      &::ASN1_UTF8STRING_free};
  ::ERR_clear_error();
  if (!text) return std::nullopt;
  // OpenSSL reads BER, in which a string can be pieced together. Only DER encodes back to itself.
  std::vector<unsigned char> again(der.size());
  unsigned char* end = again.data();
  if (::i2d_ASN1_UTF8STRING(text.get(), nullptr) != static_cast<long>(der.size()))
    return std::nullopt;
  ::i2d_ASN1_UTF8STRING(text.get(), &end);
  if (!std::equal(der.begin(), der.end(), again.begin())) return std::nullopt;
  const unsigned char* const letters = ::ASN1_STRING_get0_data(text.get());
  return std::string(letters, letters + ::ASN1_STRING_length(text.get()));
}

/// Empty without the extension. A role that is malformed or given twice is an error.
inline result<std::optional<std::string>> role_of(const X509* certificate) {
  const std::unique_ptr<ASN1_OBJECT, void (*)(ASN1_OBJECT*)> id{
      ::OBJ_txt2obj("1.3.6.1.4.1.50316.802.1", 1), &::ASN1_OBJECT_free};
  const int index = ::X509_get_ext_by_OBJ(certificate, id.get(), -1);
  if (index < 0) return std::optional<std::string>{};
  const ASN1_OCTET_STRING* const value =
      ::X509_EXTENSION_get_data(::X509_get_ext(certificate, index));
  auto role = parse_role(
      {::ASN1_STRING_get0_data(value), static_cast<std::size_t>(::ASN1_STRING_length(value))});
  if (!role || ::X509_get_ext_by_OBJ(certificate, id.get(), index) >= 0)
    return verification_error(X509_V_ERR_INVALID_EXTENSION);
  return role;
}

}  // namespace comodbus::detail
