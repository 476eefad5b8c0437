#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "base/function_ref.h"
#include "containers/cursor.h"
#include "store/context.h"
#include "store/value_type.h"

namespace trawl {

class Glob;
class HashTable;

/// Any value but a string. A type derives from CollectionOf.
class Collection : public OnHeap {
 public:
  explicit Collection(StoreContext& context) : context_(&context) {}
  Collection(const Collection&) = delete;
  Collection& operator=(const Collection&) = delete;
  virtual ~Collection() = default;

  virtual const ValueType& type() const = 0;

  /// The caller knows the type.
  template <class T>
  const T& as() const {
    return static_cast<const T&>(*this);
  }

  /// The number of elements.
  virtual size_t size() const = 0;

  /// Redis's name for the present form, as OBJECT ENCODING gives it.
  virtual std::string_view encoding() const = 0;

  /// Bytes on the heap, this object's own included. A large collection estimates them from `samples`
  /// elements, where zero means all.
  virtual size_t memory_usage(size_t samples) const = 0;

  /// A deep copy in the same encoding.
  virtual std::unique_ptr<Collection> clone() const = 0;

  /// Frees about `effort` allocations and returns whether more remain, so that a large value dies without a
  /// stall. Afterwards the collection is good only for more of the same and for destruction.
  virtual bool dismantle(size_t effort) = 0;

  /// The dict inside, if the present form has one.
  virtual HashTable* table() const { return nullptr; }

  /// A few long elements stay packed, though their encoding is called a table. This gives them one.
  virtual void unpack_named_table() {}

  /// The Unix time in milliseconds at which the first element expires, if any does. An earlier time will do.
  virtual std::optional<int64_t> next_expiry() const { return std::nullopt; }

  /// Removes up to `limit` elements whose time has passed, telling `removed` each one's name.
  virtual void expire_elements(size_t /*limit*/, FunctionRef<void(std::string_view)> /*removed*/) {}

  /// For when the time of an element has passed. A look-up removes a few such elements. It leaves many to the
  /// background, so a type that answers `many` must hide them. With `all`, the key goes in one step.
  enum class Overdue : uint8_t { few, many, all };
  virtual Overdue overdue_elements() const { return Overdue::few; }

  /// Moves every element's expiry by the same amount.
  virtual void shift_expiries(int64_t /*milliseconds*/) {}

 protected:
  StoreContext& context() const { return *context_; }

 private:
  StoreContext* context_;
};

/// A collection of named elements that a cursor can walk.
class ScannableCollection : public Collection {
 public:
  /// A field and its value, a member and its score, or a set's member and nothing.
  using Emit = FunctionRef<void(std::string_view name, std::string_view value)>;

  using Collection::Collection;

  /// One page of the elements whose names match. A compact form gives them all, and cursor 0.
  virtual Cursor scan(Cursor cursor, PageSpec page, const Glob& pattern, Emit emit) const = 0;
};

/// Ties a class to its description. The class has a constructor that takes a StoreContext and makes it empty.
template <const ValueType& description, class Base = Collection>
class CollectionOf : public Base {
 public:
  static constexpr const ValueType& described_by = description;

  using Base::Base;

  const ValueType& type() const final { return description; }
};

}  // namespace trawl
