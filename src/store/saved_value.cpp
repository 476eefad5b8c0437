#include "store/saved_value.h"

#include <fmt/core.h>

#include "rdb/module_fields.h"

namespace trawl {

SavedForm saved_form(const Entry& entry, int version) {
  if (entry.is_string()) return {rdb::Tag::string};
  const ValueType& type = entry.type();
  if (type.saved_form != nullptr) return type.saved_form(*entry.collection(), version);
  return {type.layouts.empty() ? rdb::Tag::module : type.layouts.front()};
}

void write_value(rdb::Output& out, const Entry& entry, rdb::Tag layout) {
  if (entry.is_string()) return out.string(entry.string());
  const ValueType& type = entry.type();
  if (layout == rdb::Tag::module) rdb::write_module_id(out, type.module_name, type.module_version);
  type.save(*entry.collection(), out, layout);
  if (layout == rdb::Tag::module) rdb::ModuleOutput(out).end();
}

std::unique_ptr<Collection> ValueReader::read_collection(rdb::Tag layout) {
  if (const ValueType* type = types_.saved_as(layout)) return type->load({in_, batch_, context_, layout});
  if (layout != rdb::Tag::module && layout != rdb::Tag::module_draft) {
    rdb::reject(fmt::format("a value has the unknown type {}", static_cast<int>(layout)));
  }
  const rdb::ModuleId id = rdb::read_module_id(in_);
  const ValueType* type = layout == rdb::Tag::module ? types_.saved_as_module(id.name) : nullptr;
  if (type == nullptr) rdb::reject_module(id);
  std::unique_ptr<Collection> value = type->load({in_, batch_, context_, layout, id.version});
  rdb::ModuleInput(in_).end();
  return value;
}

}  // namespace trawl
