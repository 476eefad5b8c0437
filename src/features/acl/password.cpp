#include "features/acl/password.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include "base/error.h"
#include "base/hex.h"

namespace trawl {

PasswordHash PasswordHash::of(std::string_view password) {
  PasswordHash hash;
  const auto* bytes = reinterpret_cast<const unsigned char*>(password.data());
  if (SHA256(bytes, password.size(), hash.digest_.data()) == nullptr) fail("ERR SHA-256 is not available");
  return hash;
}

std::optional<PasswordHash> PasswordHash::from_hex(std::string_view digits) {
  PasswordHash hash;
  if (digits.size() != hash.digest_.size() * 2) return std::nullopt;
  for (size_t i = 0; i < digits.size(); ++i) {
    const size_t value = lower_hex_digits.find(digits[i]);
    if (value == std::string_view::npos) return std::nullopt;
    hash.digest_[i / 2] |= static_cast<unsigned char>(i % 2 == 0 ? value << 4 : value);
  }
  return hash;
}

std::string PasswordHash::hex() const {
  std::string digits(2 * digest_.size(), '0');
  write_hex(digest_, digits.data());
  return digits;
}

bool PasswordHash::operator==(const PasswordHash& other) const {
  return CRYPTO_memcmp(digest_.data(), other.digest_.data(), digest_.size()) == 0;
}

}  // namespace trawl
