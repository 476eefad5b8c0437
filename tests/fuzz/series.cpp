// The targets for the label filters and the compressed chunks of time series. They need no engine.

#include "types/time_series/series.h"

#include <cstring>

#include "config/settings.h"
#include "fuzz/targets.h"

namespace trawl::fuzz {

void fuzz_series_filter(std::string_view input) {
  using namespace time_series;
  static const Settings settings;
  static Store store(settings, 1);
  Database& db = store.database(0);
  // Each of the labels a and b is 0, 1, 2 or absent.
  for (size_t number = db.size(); number < 16; ++number) {
    auto series = db.make<Series>();
    Labels labels(store.heap());
    for (const auto& [name, value] : {std::pair("a", number % 4), std::pair("b", number / 4)}) {
      if (value == 3) continue;
      labels.push_back({HeapString(name, store.heap()), HeapString(std::to_string(value), store.heap())});
    }
    series->set_labels(std::move(labels));
    db.put(std::to_string(number), std::move(series));
  }
  try {
    const Filter filter(time_series::split_at(input, '\n'));
    size_t matching = 0;
    db.keys().for_each(
        [&](const Entry& entry) { matching += filter.matches(series_at(&entry)->labels()) ? 1 : 0; });
    require(find_matching(db, filter).size() == matching, "the index finds each series that matches");
  } catch (const CommandError& error) {
    require(error.text().starts_with("ERR TSDB: "), "a refusal is the module's", error.text());
  }
}

void fuzz_series_chunks(std::string_view input) {
  using namespace time_series;
  static Heap heap;
  std::vector<uint64_t> words(input.size() / sizeof(uint64_t));
  if (words.empty()) return;
  std::memcpy(words.data(), input.data(), words.size() * sizeof(uint64_t));
  std::vector<Sample> samples;
  for (gorilla::Decoder decoder(words, {}); decoder.position().bit <= words.size() * 64; decoder.advance()) {
    samples.push_back(decoder.sample());
  }
  const std::vector<Sample> again = Chunk(heap, {smallest_chunk}, samples).samples();
  const auto is_same = [](const Sample& left, const Sample& right) {
    return left.time == right.time &&
           std::bit_cast<uint64_t>(left.value) == std::bit_cast<uint64_t>(right.value);
  };
  require(std::equal(samples.begin(), samples.end(), again.begin(), again.end(), is_same),
          "compression loses nothing");
}

}  // namespace trawl::fuzz
