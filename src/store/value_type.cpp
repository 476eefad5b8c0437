#include "store/value_type.h"

#include <algorithm>

#include "base/text.h"

namespace trawl {

const ValueType* ValueTypes::named(std::string_view name) const {
  for (const ValueType* type : types_) {
    if (equals_ignoring_case(type->name, name)) return type;
  }
  return nullptr;
}

const ValueType* ValueTypes::saved_as(rdb::Tag layout) const {
  for (const ValueType* type : types_) {
    if (std::find(type->layouts.begin(), type->layouts.end(), layout) != type->layouts.end()) return type;
  }
  return nullptr;
}

const ValueType* ValueTypes::saved_as_module(std::string_view module_name) const {
  for (const ValueType* type : types_) {
    if (type->module_name == module_name) return type;
  }
  return nullptr;
}

}  // namespace trawl
