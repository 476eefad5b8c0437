#include "net/tls_context.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <new>
#include <system_error>

#include "base/text.h"
#include "config/error.h"
#include "config/values.h"

namespace trawl {
namespace {

/// The first error in OpenSSL's queue is the cause, and the rest are its callers.
std::string take_openssl_error() {
  const unsigned long code = ERR_get_error();
  ERR_clear_error();
  if (code == 0) return std::generic_category().message(errno);
  if (ERR_SYSTEM_ERROR(code)) return std::generic_category().message(ERR_GET_REASON(code));
  const char* reason = ERR_reason_error_string(code);
  return reason != nullptr ? reason : "unknown error";
}

void require_tls_setting(bool is_usable, const std::string& name, const std::string& value) {
  if (!is_usable) {
    throw SettingRefused(name, fmt::format("can't use {} {}: {}", name, quote(value), take_openssl_error()));
  }
}

/// Without a callback, OpenSSL would ask for the passphrase at the terminal.
int give_key_passphrase(char* buffer, int size, int /*is_writing*/, void* passphrase) {
  return static_cast<int>(static_cast<const std::string*>(passphrase)->copy(buffer, size));
}

using TlsFile = std::unique_ptr<BIO, decltype(&BIO_free)>;

/// With close-on-exec, which OpenSSL leaves out when it is given a path.
TlsFile open_tls_file(const std::string& path) { return {BIO_new_file(path.c_str(), "re"), BIO_free}; }

/// `prefix` starts the names of the settings that these came from.
void load_tls_identity(SSL_CTX* context, const std::string& prefix, const std::string& chain,
                       const std::string& key, std::string passphrase) {
  SSL_CTX_set_default_passwd_cb(context, give_key_passphrase);
  SSL_CTX_set_default_passwd_cb_userdata(context, &passphrase);
  require_tls_setting(SSL_CTX_use_certificate_chain_file(context, chain.c_str()) == 1, prefix + "cert-file",
                      chain);
  const TlsFile file = open_tls_file(key);
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> secret(
      file ? PEM_read_bio_PrivateKey(file.get(), nullptr, give_key_passphrase, &passphrase) : nullptr,
      EVP_PKEY_free);
  require_tls_setting(
      secret && SSL_CTX_use_PrivateKey(context, secret.get()) == 1 && SSL_CTX_check_private_key(context) == 1,
      prefix + "key-file", key);
  SSL_CTX_set_default_passwd_cb_userdata(context, nullptr);
}

/// Returns whether any were named.
bool load_tls_authorities(SSL_CTX* context, const Settings& settings) {
  const std::string& file = settings.tls_ca_cert_file;
  const std::string& folder = settings.tls_ca_cert_dir;
  if (!file.empty()) {
    require_tls_setting(SSL_CTX_load_verify_file(context, file.c_str()) == 1, "tls-ca-cert-file", file);
  }
  // OpenSSL itself would not look at the folder until a client came.
  if (!folder.empty()) {
    require_tls_setting(
        access(folder.c_str(), X_OK) == 0 && SSL_CTX_load_verify_dir(context, folder.c_str()) == 1,
        "tls-ca-cert-dir", folder);
  }
  return !file.empty() || !folder.empty();
}

void check_tls_clients(SSL_CTX* context, const Settings& settings) {
  const bool has_authorities = load_tls_authorities(context, settings);
  if (settings.tls_auth_clients == ClientCertificates::no) return;
  if (!has_authorities) {
    throw SettingRefused("tls-auth-clients",
                         "checking clients' certificates needs tls-ca-cert-file or tls-ca-cert-dir; or set "
                         "tls-auth-clients to no");
  }
  const bool is_required = settings.tls_auth_clients == ClientCertificates::yes;
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | (is_required ? SSL_VERIFY_FAIL_IF_NO_PEER_CERT : 0), nullptr);
}

void load_dh_parameters(SSL_CTX* context, const std::string& path) {
  SSL_CTX_set_dh_auto(context, path.empty());
  if (path.empty()) return;
  const TlsFile file = open_tls_file(path);
  EVP_PKEY* parameters = file ? PEM_read_bio_Parameters(file.get(), nullptr) : nullptr;
  const bool is_taken = parameters != nullptr && SSL_CTX_set0_tmp_dh_pkey(context, parameters) == 1;
  if (!is_taken) EVP_PKEY_free(parameters);
  require_tls_setting(is_taken, "tls-dh-params-file", path);
}

void choose_tls_versions(SSL_CTX* context, const std::string& protocols) {
  constexpr std::array<std::pair<std::string_view, uint64_t>, 4> versions{{
      {"tlsv1", SSL_OP_NO_TLSv1},
      {"tlsv1.1", SSL_OP_NO_TLSv1_1},
      {"tlsv1.2", SSL_OP_NO_TLSv1_2},
      {"tlsv1.3", SSL_OP_NO_TLSv1_3},
  }};
  const std::string text = protocols.empty() ? "tlsv1.2 tlsv1.3" : lower_case(protocols);
  const auto wanted = split_at_spaces(text);
  SSL_CTX_set_min_proto_version(context, TLS1_VERSION);
  for (const auto& [name, exclusion] : versions) {
    if (std::find(wanted.begin(), wanted.end(), name) == wanted.end()) {
      SSL_CTX_set_options(context, exclusion);
    }
  }
}

void choose_tls_ciphers(SSL_CTX* context, const Settings& settings) {
  const std::string& ciphers = settings.tls_ciphers;
  const std::string& suites = settings.tls_ciphersuites;
  if (!ciphers.empty()) {
    require_tls_setting(SSL_CTX_set_cipher_list(context, ciphers.c_str()) == 1, "tls-ciphers", ciphers);
  }
  if (!suites.empty()) {
    require_tls_setting(SSL_CTX_set_ciphersuites(context, suites.c_str()) == 1, "tls-ciphersuites", suites);
  }
  if (settings.tls_prefer_server_ciphers) SSL_CTX_set_options(context, SSL_OP_CIPHER_SERVER_PREFERENCE);
}

void set_up_tls_sessions(SSL_CTX* context, const Settings& settings) {
  if (!settings.tls_session_caching) {
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_options(context, SSL_OP_NO_TICKET);
    SSL_CTX_set_num_tickets(context, 0);
    return;
  }
  // A server that checks certificates can resume only sessions that have an owner's name.
  constexpr std::array<unsigned char, 5> owner{'t', 'r', 'a', 'w', 'l'};
  SSL_CTX_set_session_id_context(context, owner.data(), owner.size());
  SSL_CTX_sess_set_cache_size(context, settings.tls_session_cache_size);
  SSL_CTX_set_timeout(context, settings.tls_session_cache_timeout);
}

TlsContext make_tls_context(const SSL_METHOD* method, const Settings& settings) {
  ERR_clear_error();
  TlsContext context(SSL_CTX_new(method), SSL_CTX_free);
  if (!context) throw std::bad_alloc();
  SSL_CTX_set_options(context.get(), SSL_OP_NO_COMPRESSION | SSL_OP_NO_RENEGOTIATION);
  // The cipher list comes before any key, because it may set the security level that keys must meet.
  choose_tls_ciphers(context.get(), settings);
  choose_tls_versions(context.get(), settings.tls_protocols);
  return context;
}

}  // namespace

TlsContext load_tls_context(const Settings& settings) {
  TlsContext context = make_tls_context(TLS_server_method(), settings);
  if (settings.tls_cert_file.empty() || settings.tls_key_file.empty()) {
    throw SettingRefused("tls-port", "tls-port needs tls-cert-file and tls-key-file");
  }
  load_tls_identity(context.get(), "tls-", settings.tls_cert_file, settings.tls_key_file,
                    settings.tls_key_file_pass);
  check_tls_clients(context.get(), settings);
  load_dh_parameters(context.get(), settings.tls_dh_params_file);
  set_up_tls_sessions(context.get(), settings);
  return context;
}

TlsContext load_tls_client_context(const Settings& settings) {
  TlsContext context = make_tls_context(TLS_client_method(), settings);
  if (!settings.tls_client_cert_file.empty()) {
    load_tls_identity(context.get(), "tls-client-", settings.tls_client_cert_file,
                      settings.tls_client_key_file, settings.tls_client_key_file_pass);
  } else if (!settings.tls_cert_file.empty()) {
    load_tls_identity(context.get(), "tls-", settings.tls_cert_file, settings.tls_key_file,
                      settings.tls_key_file_pass);
  }
  if (!load_tls_authorities(context.get(), settings)) {
    const std::string name = settings.tls_replication ? "tls-replication" : "tls-cluster";
    throw SettingRefused(name, name + " needs tls-ca-cert-file or tls-ca-cert-dir");
  }
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  return context;
}

}  // namespace trawl
