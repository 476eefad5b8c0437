#include "types/json/commands.h"

#include <fmt/core.h>

#include <unordered_map>

#include "config/module.h"
#include "engine/catalog.h"
#include "types/json/edits.h"

namespace trawl {

extern const Module json_module;
const Module json_module{
    .name = "ReJSON", .version = 80800, .options = "handle-io-errors", .files = "rejson redisjson"};

void add_json(Catalog& catalog) {
  static constexpr Group group{.name = "json", .module = &json_module};
  const uint32_t shared = catalog.commands.add_category("json") | category::slow;
  const json::Table table{catalog.commands, group, shared | category::read, shared | category::write};
  catalog.types.add(json::document_type);
  json::add_write_commands(table);
  json::add_read_commands(table);
  json::add_scalar_commands(table);
  json::add_array_commands(table);
}

}  // namespace trawl

namespace trawl::json {
namespace {

Value& existing_root(Call& call, std::string_view key) {
  Value* root = root_of(call.db.find(key));
  if (root == nullptr) fail(missing_key);
  return *root;
}

}  // namespace

Value* root_of(const Entry* entry) {
  if (entry == nullptr) return nullptr;
  if (!entry->is(document_type)) fail("Existing key has wrong Redis type");
  return &Database::collection_of<Document>(entry)->root;
}

Path optional_path(Call& call) { return {context_of(call), call.args.done() ? "." : call.args.text()}; }

void fail_path(const Path& path, std::string_view alternative) {
  fail(fmt::format("ERR Path '{}' does not exist{}{}", path.shown(), alternative.empty() ? "" : " or ",
                   alternative));
}

void fail_kind(Kind expected, const Value& found) {
  fail(fmt::format("WRONGTYPE wrong type of path value - expected {} but found {}", name_of(expected),
                   name_of(found.kind())));
}

void limit_copies(size_t bytes, size_t places) {
  constexpr size_t most = size_t{512} << 20;
  if (places > 1 && bytes > most / (places - 1)) {
    fail("ERR the copies of the value for all the path's matches would exceed 512 MB");
  }
}

Printer reply_printer(const Call& call, Style style) {
  return Printer(style, [&call](size_t length) { call.limit_reply(length); });
}

Format read_format(Call& call, Format usual) {
  constexpr std::string_view wrong = "ERR wrong reply format";
  const auto format =
      static_cast<Format>(call.args.one_of({"STRING", "STRINGS", "EXPAND1", "EXPAND"}, wrong));
  if (format < Format::expand_scalars && format != usual) fail(wrong);
  return format;
}

void reply_value(Call& call, const Value& value, Format format) {
  Reply& reply = call.reply;
  if (format < Format::expand_scalars || (format == Format::expand_scalars && value.is_container())) {
    return reply.bulk(text_of(value));
  }
  switch (value.kind()) {
    case Kind::null: return reply.null();
    case Kind::boolean: return reply.boolean(value.boolean());
    case Kind::integer:
    case Kind::real: return reply_number(reply, value);
    case Kind::string: return reply.bulk(value.string());
    case Kind::array: reply.array(value.size()); break;
    case Kind::object: reply.map(value.size()); break;
  }
  for (size_t position = 0; position < value.size(); ++position) {
    if (value.is_object()) reply.bulk(value.name(position));
    reply_value(call, value.child(position), format);
  }
}

void reply_number(Reply& reply, const Value& number) {
  if (number.kind() == Kind::real || number.integer() > INT64_MAX) return reply.real(number.real());
  reply.integer(static_cast<int64_t>(number.integer()));
}

Edit::Edit(Call& call, std::string_view key, const Path& path, FunctionRef<bool(const Value&)> is_wanted,
           std::string_view kind_name)
    : call_(call), key_(key), path_(path), search_(existing_root(call, key)) {
  targets_ = search_.all(path.segments());
  for (const Match& match : targets_) is_wanted_.push_back(is_wanted(*match.value));
  std::erase_if(targets_, [&](const Match& match) { return !is_wanted(*match.value); });
  if (targets_.empty() && path.is_legacy() && !kind_name.empty()) fail_path(path, kind_name);
  results_.resize(targets_.size());
}

void Edit::foresee_growth(size_t amount, FunctionRef<void(const Match&, size_t growth)> check) {
  if (targets_.size() == 1) return check(targets_.front(), amount);
  std::unordered_map<const Value*, size_t> growths;
  for (const Match& match : targets_) {
    // A value that matches again grows again, which may move all that it has gained so far.
    size_t& growth = growths[match.value];
    check(match, growth + amount);
    search_.spend(growth / 16);
    growth += amount;
  }
}

void Edit::apply(std::string_view event, FunctionRef<bool(const Match&, Value& result)> change) {
  bool has_changed = false;
  for (const size_t index : deepest_first(targets_)) has_changed |= change(targets_[index], results_[index]);
  if (has_changed) call_.db.changed(key_, document_type.event_class, event);
}

std::vector<const Value*> Edit::results() const {
  std::vector<const Value*> all;
  all.reserve(is_wanted_.size());
  const Value* next = results_.data();
  for (const bool is_wanted : is_wanted_) all.push_back(is_wanted ? next++ : nullptr);
  return all;
}

void Edit::reply_integers() const {
  path_.is_legacy() ? reply_number(call_.reply, last_result()) : reply_each_number();
}

void Edit::reply_each_number() const {
  call_.reply.array(is_wanted_.size());
  for (const Value* result : results()) {
    result != nullptr ? reply_number(call_.reply, *result) : call_.reply.null();
  }
}

}  // namespace trawl::json
