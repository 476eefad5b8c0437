#include "store/saved_value.h"

#include <fmt/core.h>

#include <algorithm>

#include "rdb/module_fields.h"

namespace trawl {

SavedForm saved_form(const Entry& entry, int version) {
  if (entry.is_string()) return {rdb::Tag::string};
  const ValueType& type = entry.type();
  if (type.saved_form != nullptr) return type.saved_form(*entry.collection(), version);
  return {type.layouts.empty() ? rdb::Tag::module : type.layouts.front()};
}

std::optional<SavedForm> saved_form_for_valkey(const Entry& entry, int version) {
  const SavedForm form = saved_form(entry, std::min(version, rdb::last_shared_version));
  if (form.least_version <= rdb::last_shared_version) return form;
  if (!form.valkey_layout) return std::nullopt;
  return SavedForm{*form.valkey_layout, rdb::valkey_version};
}

std::string not_for_valkey(const Entry& entry) {
  return fmt::format("Valkey's format can't hold a value of the type {} that needs Redis's RDB version {}",
                     entry.type().name, saved_form(entry).least_version);
}

void write_value(rdb::Output& out, const Entry& entry, rdb::Tag layout) {
  if (entry.is_string()) return out.string(entry.string());
  const ValueType& type = entry.type();
  if (layout == rdb::Tag::module) rdb::write_module_id(out, type.module_name, type.module_version);
  type.save(*entry.collection(), out, layout);
  if (layout == rdb::Tag::module) rdb::ModuleOutput(out).end();
}

std::unique_ptr<Collection> ValueReader::read_collection(rdb::Tag layout) {
  const bool is_foreign = is_from_valkey_ && layout > rdb::Tag::valkey_expiring_hash;
  if (const ValueType* type = is_foreign ? nullptr : types_.saved_as(layout)) {
    return type->load({.in = in_,
                       .batch = batch_,
                       .context = context_,
                       .layout = layout,
                       .is_from_valkey = is_from_valkey_});
  }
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
