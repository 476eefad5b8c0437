#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "types/hyperloglog/registers.h"
#include "types/hyperloglog/sparse.h"

/// A sketch is a string: "HYLL", the encoding, three spare bytes, the last count, and a sparse or dense body.
namespace trawl::hll {

/// Reads a sketch that something else owns.
class SketchView {
 public:
  /// Fails the command unless the header is a sketch's.
  explicit SketchView(std::string_view bytes);

  std::string_view bytes() const { return bytes_; }
  std::string_view body() const;
  bool is_dense() const;

  /// Nothing if a register has changed since the count was stored.
  std::optional<int64_t> stored_count() const;
  int64_t count() const;

  /// Raises each of `registers` to the sketch's.
  void merge_into(Registers& registers) const;

 private:
  std::string_view bytes_;
};

/// A copy of a sketch to edit, so that one found corrupt half-way through stays as it was.
class Sketch {
 public:
  /// Empty and sparse.
  Sketch();
  explicit Sketch(SketchView original) : bytes_(original.bytes()) {}

  SketchView view() const { return SketchView(bytes_); }

  /// Returns whether a register changed. A sparse sketch turns dense rather than grow past `sparse_limit`.
  bool add(Observation observation, size_t sparse_limit);

  /// `registers` must be nowhere lower than the sketch's.
  void raise_to(const Registers& registers, size_t sparse_limit);

  void overwrite_as_dense(const Registers& registers);
  void make_dense();

 private:
  void set_dense_body(const Registers& registers);

  std::string bytes_;
  sparse::Place last_raised_;
};

/// Edits that keep a sketch's size need no copy. The bytes must be ones that a SketchView accepts.
bool add_to_dense(std::span<char> sketch, Observation observation);
void overwrite_dense(std::span<char> sketch, const Registers& registers);
void store_count(std::span<char> sketch, int64_t count);

/// Checks the packing of registers, that both encodings agree, and the error of the estimates. Says what is
/// wrong, if anything.
std::optional<std::string> self_test(uint64_t seed);

}  // namespace trawl::hll
