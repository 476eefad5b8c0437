#include "types/hash/hash.h"

#include <catch2/catch.hpp>

#include <map>
#include <string>

#include "config/settings.h"

namespace trawl {
namespace {

/// Values and expiries, by name.
using HashModel = std::map<std::string, std::pair<std::string, int64_t>>;

HashModel model_of(const Hash& hash) {
  HashModel model;
  hash.for_each([&](const HashField& field) {
    model[std::string(field.name)] = {std::string(field.value), field.expiry};
  });
  return model;
}

std::optional<int64_t> earliest_field_expiry(const HashModel& model) {
  std::optional<int64_t> earliest;
  for (const auto& [name, field] : model) {
    if (field.second != no_field_expiry) earliest = std::min(earliest.value_or(INT64_MAX), field.second);
  }
  return earliest;
}

/// Integers, and strings on both sides of the sizes at which a node's prefixes grow.
std::string random_field_text(Random& random) {
  const uint64_t number = random.below(150);
  const size_t padding = number < 5 ? 252 + number : number < 10 ? 120 + number : number % 3;
  return number == 10 ? "" : std::string(padding, 'x') + std::to_string(number);
}

void expire_due_fields(Hash& hash, HashModel& model, int64_t passed, size_t limit) {
  size_t removed = 0;
  hash.expire_elements(limit, [&](std::string_view name) {
    REQUIRE(model.at(std::string(name)).second == earliest_field_expiry(model));
    REQUIRE(earliest_field_expiry(model) <= passed);
    removed += model.erase(std::string(name));
  });
  REQUIRE(removed <= limit);
  if (removed < limit) REQUIRE(earliest_field_expiry(model).value_or(INT64_MAX) > passed);
}

TEST_CASE("a hash agrees with a map while its fields change and expire") {
  Heap heap;
  Settings settings;
  settings.hash_max_listpack_entries = GENERATE(0, 50, 1000);
  settings.hash_max_listpack_value = 1000;
  StoreContext context{heap, settings};
  Random random(1);
  auto hash = make_on<Hash>(heap, context);
  HashModel model;
  for (int step = 0; step < 6000; ++step) {
    const std::string name = random_field_text(random);
    const bool present = model.contains(name);
    const uint64_t action = random.below(step < 40 ? 5 : 10);
    if (action < 4) {
      const std::string value = random_field_text(random);
      const bool keep = action % 2 == 0;
      REQUIRE(hash->set(name, value, keep ? ExpiryOnSet::keep : ExpiryOnSet::clear) == !present);
      model[name] = {value, keep ? model[name].second : no_field_expiry};
    } else if (action == 4) {
      REQUIRE(hash->remove(name) == (model.erase(name) == 1));
    } else if (action == 5) {
      expire_due_fields(*hash, model, context.passed_ms += 2, 1 + random.below(3));
    } else if (present) {
      const auto lifetime = static_cast<int64_t>(1 + random.below(100));
      model[name].second = action == 6 ? no_field_expiry : context.passed_ms + lifetime;
      hash->set_expiry(name, model[name].second);
    }
    REQUIRE(hash->size() == model.size());
    REQUIRE(hash->next_expiry() == earliest_field_expiry(model));
    REQUIRE(hash->contains(name) == model.contains(name));
    if (model.contains(name)) {
      REQUIRE(hash->get(name).value().view() == model[name].first);
      REQUIRE(hash->expiry(name) == model[name].second);
    }
    if (step % 100 != 0) continue;
    hash.reset(static_cast<Hash*>(hash->clone().release()));
    hash->shift_expiries(7);
    for (auto& [_, field] : model) field.second += field.second != no_field_expiry ? 7 : 0;
    REQUIRE(model_of(*hash) == model);
  }
  CHECK(hash->encoding() == (settings.hash_max_listpack_entries == 1000 ? "listpackex" : "hashtable"));
  CHECK(hash->memory_usage(0) == Approx(heap.used()).epsilon(0.25));
  while (hash->dismantle(10)) continue;
  hash.reset();
  CHECK(heap.used() == 0);
}

TEST_CASE("a field whose expiry is shifted out of range still has one") {
  Heap heap;
  const Settings settings;
  StoreContext context{heap, settings};
  Hash hash(context);
  hash.set("a", "1");
  hash.set_expiry("a", 100);
  hash.shift_expiries(-100);
  CHECK(hash.next_expiry() == 1);
  hash.shift_expiries(INT64_MAX);
  CHECK(hash.next_expiry() == Hash::latest_expiry);
}

}  // namespace
}  // namespace trawl
