#include "types/bloom/cf/cuckoo_filter.h"

#include "base/murmur.h"

namespace trawl::bloom {

/// What a filter knows of an item. Either bucket gives the other, so a byte can move without its item.
struct CuckooFilter::Mark {
  uint64_t hash;
  uint8_t fingerprint;

  static Mark of(std::string_view item) {
    const uint64_t hash = murmur64(item, 0);
    return {hash, static_cast<uint8_t>(hash % 255 + 1)};
  }

  uint64_t other_hash() const {
    return hash ^ uint64_t { fingerprint } * murmur32_multiplier;
  }
};

uint64_t CuckooFilter::next_buckets() const {
  // Up to here, a layer's size in bytes can't overflow.
  constexpr uint64_t most_buckets = uint64_t{1} << 44;
  const uint64_t buckets =
      layers.count() == 0 ? shape.buckets : layers.all().back().buckets * shape.expansion;
  return buckets <= most_buckets ? buckets : 0;
}

bool CuckooFilter::add_layer(uint64_t& room) {
  const uint64_t buckets = next_buckets();
  return buckets > 0 && layers.try_add({.buckets = buckets}, buckets * shape.bucket_size, room);
}

std::span<const uint8_t> CuckooFilter::bucket(const Layer& layer, uint64_t hash) const {
  return {&layer.cells[(hash & (layer.buckets - 1)) * shape.bucket_size], shape.bucket_size};
}

/// The first cell of the mark's two buckets that holds `wanted`.
std::optional<size_t> CuckooFilter::find(const Layer& layer, Mark mark, uint8_t wanted) const {
  for (const uint64_t hash : {mark.hash, mark.other_hash()}) {
    for (const uint8_t& cell : bucket(layer, hash)) {
      if (cell == wanted) return &cell - &layer.cells[0];
    }
  }
  return std::nullopt;
}

bool CuckooFilter::replace(Layer& layer, Mark mark, uint8_t old_byte, uint8_t new_byte) const {
  const auto cell = find(layer, mark, old_byte);
  if (cell) layer.cells[*cell] = new_byte;
  return cell.has_value();
}

bool CuckooFilter::contains(std::string_view item) const {
  const Mark mark = Mark::of(item);
  return std::any_of(layers.all().begin(), layers.all().end(),
                     [&](const Layer& layer) { return find(layer, mark, mark.fingerprint).has_value(); });
}

uint64_t CuckooFilter::count(std::string_view item) const {
  const Mark mark = Mark::of(item);
  uint64_t sum = 0;
  for (const Layer& layer : layers.all()) {
    // Where the two are one bucket, Redis counts it twice too.
    for (const uint64_t hash : {mark.hash, mark.other_hash()}) {
      for (const uint8_t cell : bucket(layer, hash)) sum += cell == mark.fingerprint ? 1 : 0;
    }
  }
  return sum;
}

/// Takes a slot whose byte then moves to its other bucket, and so on until one finds room. If none does,
/// every move is undone.
bool CuckooFilter::push_in(Layer& layer, Mark mark) const {
  const auto swap_in = [&](size_t turn) {
    const size_t first = (mark.hash & (layer.buckets - 1)) * shape.bucket_size;
    std::swap(mark.fingerprint, layer.cells[first + turn % shape.bucket_size]);
  };
  for (size_t turn = 0; turn < shape.max_iterations; ++turn) {
    swap_in(turn);
    mark.hash = mark.other_hash();
    if (replace(layer, mark, 0, mark.fingerprint)) return true;
  }
  for (size_t turn = shape.max_iterations; turn-- > 0;) {
    mark.hash = mark.other_hash();
    swap_in(turn);
  }
  return false;
}

CuckooFilter::Outcome CuckooFilter::add(std::string_view item, Limits limits) {
  const Mark mark = Mark::of(item);
  const auto put = [&](Layer& layer) { return replace(layer, mark, 0, mark.fingerprint); };
  if (!std::any_of(layers.all().rbegin(), layers.all().rend(), put) && !push_in(layers.newest(), mark)) {
    if (shape.expansion == 0 || layers.count() >= limits.layers) return Outcome::full;
    uint64_t room = layers.room_within(limits.bytes);
    if (!add_layer(room)) return Outcome::too_large;
    put(layers.newest());
  }
  ++items;
  return Outcome::added;
}

bool CuckooFilter::remove(std::string_view item) {
  const Mark mark = Mark::of(item);
  const auto take = [&](Layer& layer) { return replace(layer, mark, mark.fingerprint, 0); };
  if (!std::any_of(layers.all().rbegin(), layers.all().rend(), take)) return false;
  // LOADCHUNK can bring bytes that the header did not count.
  if (items > 0) --items;
  ++deletions;
  if (layers.count() > 1 && deletions > items / 10) compact(false);
  return true;
}

/// Returns whether that has emptied the layer. An older one is no larger, so a bucket's number is hash
/// enough.
bool CuckooFilter::move_to_older_layers(size_t index) {
  Layer& layer = layers.all()[index];
  const auto older = layers.all().first(index);
  bool is_empty = true;
  for (size_t cell = 0; cell < layer.cells.size(); ++cell) {
    if (layer.cells[cell] == 0) continue;
    const Mark mark{cell / shape.bucket_size, layer.cells[cell]};
    const auto put = [&](Layer& target) { return replace(target, mark, 0, mark.fingerprint); };
    if (std::any_of(older.begin(), older.end(), put)) {
      layer.cells[cell] = 0;
    } else {
      is_empty = false;
    }
  }
  return is_empty;
}

void CuckooFilter::compact(bool is_thorough) {
  for (size_t index = layers.count() - 1; index > 0; --index) {
    const bool is_empty = move_to_older_layers(index);
    if (is_empty && index == layers.count() - 1) layers.drop_newest();
    if (!is_empty && !is_thorough) break;
  }
  deletions = 0;
}

std::unique_ptr<Collection> CuckooFilter::clone() const {
  auto copy = make_on<CuckooFilter>(heap(), context());
  copy->shape = shape;
  copy->layers = layers;
  copy->items = items;
  copy->deletions = deletions;
  return copy;
}

}  // namespace trawl::bloom
