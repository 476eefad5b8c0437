#include "store/payload.h"

#include "base/crc64.h"
#include "base/error.h"
#include "config/settings.h"
#include "rdb/module_fields.h"
#include "store/saved_value.h"

namespace trawl {
namespace {

constexpr std::string_view bad_payload_data = "ERR Bad data format";

std::string seal_payload(rdb::Output& out, int version) {
  out.little(static_cast<uint16_t>(version));
  out.little(out.checksum());
  return std::string(out.view());
}

struct OpenPayload {
  rdb::Input in;
  int version;
};

OpenPayload open_payload(std::string_view payload, ZeroChecksum zero) {
  constexpr size_t footer_size = sizeof(uint16_t) + sizeof(uint64_t);
  if (payload.size() >= footer_size) {
    const size_t body_size = payload.size() - footer_size;
    rdb::Input footer(payload.substr(body_size));
    const int version = footer.little<uint16_t>();
    const auto checksum = footer.little<uint64_t>();
    const bool is_sound = (checksum == 0 && zero == ZeroChecksum::means_none) ||
                          checksum == crc64(payload.substr(0, body_size + sizeof(uint16_t)));
    if (is_sound && (version <= rdb::latest_version || version == rdb::valkey_version)) {
      return {rdb::Input(payload.substr(0, body_size)), version};
    }
  }
  fail("ERR DUMP payload version or checksum are wrong");
}

}  // namespace

void require_dumpable(const Entry& entry, const Settings& settings) {
  if (Dialect(settings.emulate).is_valkey() && !saved_form_for_valkey(entry)) {
    fail("ERR " + not_for_valkey(entry));
  }
}

std::string dump_value(const Entry& entry, const Settings& settings) {
  SavedForm form = saved_form(entry);
  if (Dialect(settings.emulate).is_valkey()) form = saved_form_for_valkey(entry).value_or(form);
  rdb::Output out(settings.rdbcompression);
  out.tag(form.layout);
  write_value(out, entry, form.layout);
  return seal_payload(out, form.least_version);
}

std::string dump_isolated(const Entry& entry, StoreContext& context) {
  if (entry.type().isolate == nullptr) return dump_value(entry, context.settings);
  const Entry::Owned copy = entry.copy_as(context.heap, entry.key(), no_expiry);
  entry.type().isolate(*copy->collection());
  return dump_value(*copy, context.settings);
}

Entry::Owned restore_value(std::string_view payload, const ValueTypes& types, StoreContext& context,
                           std::string_view key, int64_t expiry, ZeroChecksum zero) {
  auto [in, version] = open_payload(payload, zero);
  try {
    rdb::Tag layout = in.tag();
    if (layout == rdb::Tag::key_metadata && version != rdb::valkey_version) {
      rdb::skip_key_metadata(in);
      layout = in.tag();
    }
    Entry::Owned entry = ValueReader(in, version, types, context).read(layout, key, expiry);
    if (!entry) fail(bad_payload_data);
    return entry;
  } catch (const rdb::Unreadable&) {
    fail(bad_payload_data);
  }
}

size_t serialized_size(const Entry& entry, const Settings& settings) {
  rdb::Output out(settings.rdbcompression);
  write_value(out, entry, saved_form(entry).layout);
  return out.view().size();
}

std::string dump_libraries(std::span<const std::string_view> sources, const Settings& settings) {
  rdb::Output out(settings.rdbcompression);
  for (const std::string_view source : sources) {
    out.tag(rdb::Tag::function);
    out.string(source);
  }
  return seal_payload(out, rdb::streams_version);
}

std::vector<std::string> restore_libraries(std::string_view payload, ZeroChecksum zero) {
  std::vector<std::string> sources;
  std::string scratch;
  try {
    for (rdb::Input in = open_payload(payload, zero).in; in.left() > 0;) {
      const rdb::Tag tag = in.tag();
      if (tag == rdb::Tag::function_draft) fail("ERR Pre-GA function format not supported");
      if (tag != rdb::Tag::function) fail("ERR given type is not a function");
      sources.emplace_back(in.string(scratch));
    }
  } catch (const rdb::Unreadable&) {
    fail(bad_payload_data);
  }
  return sources;
}

}  // namespace trawl
