#include "types/hyperloglog/sketch.h"

#include <algorithm>
#include <cstring>

#include "base/error.h"
#include "types/hyperloglog/dense.h"
#include "types/hyperloglog/sparse.h"

namespace trawl::hll {
namespace {

constexpr std::string_view magic = "HYLL";
constexpr size_t encoding_offset = 4;
constexpr size_t count_offset = 8;
constexpr size_t header_size = 16;

constexpr char dense_encoding = 0;
constexpr char sparse_encoding = 1;

bool has_sketch_header(std::string_view bytes) {
  if (bytes.size() < header_size || !bytes.starts_with(magic)) return false;
  if (bytes[encoding_offset] == sparse_encoding) return true;
  return bytes[encoding_offset] == dense_encoding && bytes.size() == header_size + dense::body_size;
}

/// The count is little-endian, and its sign bit says that it is out of date.
void outdate_count(std::span<char> sketch) { sketch[header_size - 1] |= '\x80'; }

}  // namespace

SketchView::SketchView(std::string_view bytes) : bytes_(bytes) {
  if (!has_sketch_header(bytes)) fail("WRONGTYPE Key is not a valid HyperLogLog string value.");
}

std::string_view SketchView::body() const { return bytes_.substr(header_size); }

bool SketchView::is_dense() const { return bytes_[encoding_offset] == dense_encoding; }

std::optional<int64_t> SketchView::stored_count() const {
  int64_t stored = 0;
  std::memcpy(&stored, &bytes_[count_offset], sizeof stored);
  return stored >= 0 ? std::optional(stored) : std::nullopt;
}

int64_t SketchView::count() const {
  if (!is_dense()) return estimate(sparse::histogram(body()));
  Registers registers{};
  merge_into(registers);
  return estimate(registers);
}

void SketchView::merge_into(Registers& registers) const {
  if (is_dense()) {
    dense::merge_into(body(), registers);
  } else {
    sparse::merge_into(body(), registers);
  }
}

Sketch::Sketch() : bytes_(magic) {
  bytes_.resize(header_size);
  bytes_[encoding_offset] = sparse_encoding;
  bytes_ += sparse::empty_body();
  outdate_count(bytes_);
}

bool Sketch::add(Observation observation, size_t sparse_limit) {
  if (bytes_[encoding_offset] == sparse_encoding) {
    switch (sparse::raise(bytes_, header_size, observation, sparse_limit, last_raised_)) {
      case sparse::Outcome::unchanged: return false;
      case sparse::Outcome::raised: outdate_count(bytes_); return true;
      case sparse::Outcome::outgrown: make_dense();
    }
  }
  return add_to_dense(bytes_, observation);
}

void Sketch::raise_to(const Registers& registers, size_t sparse_limit) {
  const auto is_set = [](uint8_t rank) { return rank != 0; };
  for (auto rank = registers.begin(); bytes_[encoding_offset] == sparse_encoding; ++rank) {
    rank = std::find_if(rank, registers.end(), is_set);
    if (rank == registers.end()) return outdate_count(bytes_);
    add({static_cast<size_t>(rank - registers.begin()), *rank}, sparse_limit);
  }
  overwrite_dense(bytes_, registers);
}

void Sketch::overwrite_as_dense(const Registers& registers) {
  set_dense_body(registers);
  outdate_count(bytes_);
}

void Sketch::make_dense() {
  if (view().is_dense()) return;
  Registers registers{};
  view().merge_into(registers);
  set_dense_body(registers);
}

void Sketch::set_dense_body(const Registers& registers) {
  bytes_.resize(header_size + dense::body_size);
  bytes_[encoding_offset] = dense_encoding;
  dense::pack(registers, std::span(bytes_).subspan(header_size));
}

bool add_to_dense(std::span<char> sketch, Observation observation) {
  if (!dense::raise(sketch.subspan(header_size), observation)) return false;
  outdate_count(sketch);
  return true;
}

void overwrite_dense(std::span<char> sketch, const Registers& registers) {
  dense::pack(registers, sketch.subspan(header_size));
  outdate_count(sketch);
}

void store_count(std::span<char> sketch, int64_t count) {
  std::memcpy(&sketch[count_offset], &count, sizeof count);
}

}  // namespace trawl::hll
