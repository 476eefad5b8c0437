#include "store/entry.h"

#include "base/error.h"
#include "base/numbers.h"
#include "base/short_bytes.h"

namespace trawl {

Entry::Owned Entry::make(Heap& heap, std::string_view key, std::string_view value, int64_t expiry) {
  if (!fits_inside(key, value)) return make(heap, key, make_on<StringBuffer>(heap, heap, value), expiry);
  Owned entry = allocate(heap, key, value.size(), expiry);
  entry->sizes_ = static_cast<uint32_t>(key.size() | value.size() << inner_size_bits);
  copy_bytes(entry->value_start(), value);
  return entry;
}

Entry::Owned Entry::make(Heap& heap, std::string_view key, std::unique_ptr<StringBuffer> value,
                         int64_t expiry) {
  Owned entry = make_external(heap, key, false, nullptr, expiry);
  entry->set_pointer(value.release());
  return entry;
}

Entry::Owned Entry::make(Heap& heap, std::string_view key, std::unique_ptr<Collection> value,
                         int64_t expiry) {
  Owned entry = make_external(heap, key, true, nullptr, expiry);
  entry->set_pointer(value.release());
  return entry;
}

Entry::Owned Entry::copy_as(Heap& heap, std::string_view key, int64_t expiry) const {
  if (is_collection_) return make(heap, key, collection()->clone(), expiry);
  if (external_) return make(heap, key, make_on<StringBuffer>(heap, heap, string()), expiry);
  return make(heap, key, string(), expiry);
}

Entry::Owned Entry::move_as(Heap& heap, std::string_view key, int64_t expiry) {
  Owned entry = external_ ? make_external(heap, key, is_collection_, pointer(), expiry)
                          : make(heap, key, string(), expiry);
  if (external_) set_pointer(nullptr);
  entry->access_ = access_;
  entry->has_expiring_elements_ = has_expiring_elements_;
  return entry;
}

void Entry::operator delete(Entry* entry, std::destroying_delete_t) {
  if (entry->external_) {
    delete entry->buffer();
    delete entry->collection();
  }
  Heap::release(entry, entry->allocation_size());
}

bool Entry::overwrite(std::string_view value) {
  if (is_collection_ || string().size() != value.size()) return false;
  // A short string that was edited goes back inside, which gives it Redis's encoding too.
  if (external_ && (fits_inside(key(), value) || buffer()->is_shared())) return false;
  char* bytes = external_ ? buffer()->bytes().data() : value_start();
  if (bytes != value.data()) copy_bytes(bytes, value);
  return true;
}

std::string_view Entry::encoding() const {
  constexpr size_t longest_embstr = 44;
  if (is_collection_) return collection()->encoding();
  if (string().size() > longest_embstr || (external_ && fits_inside(key(), string()))) return "raw";
  return parse_integer(string()) ? "int" : "embstr";
}

size_t Entry::memory_usage(size_t samples) const {
  const size_t own = Heap::block_size(allocation_size());
  if (!external_) return own;
  return own + (is_string() ? buffer()->memory_usage() : collection()->memory_usage(samples));
}

bool Entry::fits_inside(std::string_view key, std::string_view value) {
  return sizeof(Entry) + size_of(ExpiryForm::wide) + key.size() + value.size() <= Heap::largest_small;
}

Entry::Owned Entry::allocate(Heap& heap, std::string_view key, size_t value_size, int64_t expiry) {
  const ExpiryForm form = form_for(expiry, key.size());
  const size_t size = sizeof(Entry) + size_of(form) + key.size() + value_size;
  Owned entry(::new (heap.allocate(Heap::aligned_for<Entry>(size))) Entry);
  entry->expiry_form_ = static_cast<uint32_t>(form) & 3;
  if (form != ExpiryForm::none) std::memcpy(entry->tail(), &expiry, sizeof expiry);
  copy_bytes(entry->key_start(), key);
  return entry;
}

Entry::Owned Entry::make_external(Heap& heap, std::string_view key, bool is_collection, void* value,
                                  int64_t expiry) {
  if (key.size() > UINT32_MAX) fail("ERR a key is limited to 4 GB");
  Owned entry = allocate(heap, key, sizeof value, expiry);
  entry->external_ = true;
  entry->is_collection_ = is_collection;
  entry->sizes_ = static_cast<uint32_t>(key.size());
  entry->set_pointer(value);
  return entry;
}

size_t Entry::allocation_size() const {
  return Heap::aligned_for<Entry>(sizeof(Entry) + size_of(form()) + key_size() +
                                  (external_ ? sizeof(void*) : inner_value_size()));
}

}  // namespace trawl
