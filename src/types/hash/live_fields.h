#pragma once

#include "store/database.h"
#include "types/hash/hash.h"

namespace trawl {

/// A hash as a reader sees it. A look-up usually removes the fields whose time has passed. They stay if there
/// are many, on a replica, and while writes are paused, and then this hides them.
class LiveFields {
 public:
  /// A missing hash has no fields.
  LiveFields(const Database& db, const Hash* hash) : hash_(hash) {
    if (hash == nullptr || db.keys_with_expiring_elements() == 0 || db.store().expiry_rules.replaying) return;
    const StoreContext& context = db.store().context();
    if (context.has_passed(hash->next_expiry().value_or(INT64_MAX))) passed_ms_ = context.passed_ms;
  }

  static LiveFields read(Database& db, std::string_view key) { return {db, db.read<Hash>(key)}; }

  size_t size() const {
    return hash_ == nullptr ? 0 : hash_->size() - (hides_any() ? hash_->count_expired() : 0);
  }

  bool hides_any() const { return passed_ms_ != 0; }
  bool is_hidden(std::string_view name) const {
    return hides_any() && has_passed(hash_->expiry(name).value_or(no_field_expiry));
  }

  std::optional<ElementText> get(std::string_view name) const {
    return hash_ != nullptr && !is_hidden(name) ? hash_->get(name) : std::nullopt;
  }

  std::optional<int64_t> expiry(std::string_view name) const {
    return hash_ != nullptr && !is_hidden(name) ? hash_->expiry(name) : std::nullopt;
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    if (hash_ == nullptr) return;
    hash_->for_each([&](const HashField& field) {
      if (!has_passed(field.expiry)) visit(field);
    });
  }

  void sample(Sample sample, Random& random, FieldVisitor visit) const {
    if (size() == 0) return;
    if (!hides_any()) return hash_->sample(sample, random, visit);
    const auto copy = hash_->clone();
    copy->expire_elements(SIZE_MAX, [](std::string_view) {});
    static_cast<const Hash&>(*copy).sample(sample, random, visit);
  }

 private:
  bool has_passed(int64_t expiry) const { return expiry != no_field_expiry && expiry <= passed_ms_; }

  const Hash* hash_;
  int64_t passed_ms_ = 0;
};

/// A writer calls this first, with every `stride`th word a field that it will use. It removes those of them
/// that a look-up has left after their time, which never empties the hash.
void expire_named_fields(Database& db, std::string_view key, const Writer<Hash>& hash,
                         std::span<const std::string_view> words, size_t stride = 1);

}  // namespace trawl
