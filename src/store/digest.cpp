#include "store/digest.h"

#include "store/database.h"

namespace trawl {

void Digest::add_in_order(std::string_view bytes) {
  add_unordered(bytes);
  sum_ = sha1(this->bytes());
}

void Digest::add_unordered(std::string_view bytes) {
  const Sha1 added = sha1(bytes);
  for (size_t index = 0; index < sum_.size(); ++index) sum_[index] ^= added[index];
}

void Digest::add_value(const Entry& entry) {
  add_number(entry.type().digest_number);
  entry.is_string() ? add_in_order(entry.string()) : entry.type().digest(*entry.collection(), *this);
  if (entry.has_expiry()) add_unordered("!!expire!!");
}

void Digest::add_keyspace(const Store& store) {
  for (const auto& db : store.databases()) {
    if (db->size() == 0) continue;
    add_number(db->index());
    db->keys().for_each([&](const Entry& entry) {
      Digest pair;
      pair.add_in_order(entry.key());
      pair.add_value(entry);
      add_unordered(pair);
    });
  }
}

void Digest::add_number(uint32_t number) {
  const uint32_t big_endian = __builtin_bswap32(number);
  add_in_order({reinterpret_cast<const char*>(&big_endian), sizeof big_endian});
}

}  // namespace trawl
