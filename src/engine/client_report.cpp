#include "engine/client_report.h"

#include <algorithm>
#include <array>

#include "engine/call.h"

namespace trawl {
namespace {

constexpr std::string_view flag_order = "OSMPxbtRBdcUreT";

struct ClientField {
  constexpr ClientField(const char* text, Difference added = {}) : name(text), since(added) {}

  std::string_view name;
  Difference since;
};

constexpr Difference shows_capabilities{"8.1.0", Valkey::only};
constexpr Difference shows_thread{"8.0.0"};
constexpr Difference shows_totals{"8.2.0", Valkey::too};
constexpr Difference shows_details{"8.8.0"};

// clang-format off
constexpr auto field_order = std::to_array<ClientField>({
    "id", "addr", "laddr", "fd", "name", "age", "idle", "flags", {"capa", shows_capabilities}, "db",
    "sub", "psub", "ssub", "multi", "watch", "qbuf", "qbuf-free", "argv-mem", "multi-mem", "rbs", "rbp",
    "obl", "oll", "omem", {"omem-shared", shows_details}, {"omem-unshared", shows_details}, "tot-mem",
    "events", "cmd", "user", "redir", "resp", "lib-name", "lib-ver", {"io-thread", shows_thread},
    {"tot-net-in", shows_totals}, {"tot-net-out", shows_totals}, {"tot-cmds", shows_totals},
    {"read-events", shows_details}, {"avg-pipeline-len-sum", shows_details},
    {"avg-pipeline-len-cnt", shows_details}});
// clang-format on

void report_traffic(const Traffic& traffic, ClientReport& report) {
  report.set("io-thread", 0);
  report.set("tot-net-in", traffic.input_bytes);
  report.set("tot-net-out", traffic.output_bytes);
  report.set("tot-cmds", traffic.commands);
  report.set("read-events", traffic.reads);
  report.set("avg-pipeline-len-sum", traffic.batched_requests);
  report.set("avg-pipeline-len-cnt", traffic.batches);
}

size_t running_argument_bytes(const Client& client) {
  const Call* call = client.engine->current_call();
  if (call == nullptr || &call->client != &client) return 0;
  size_t bytes = 0;
  for (const std::string_view argument : call->args.all()) bytes += argument.size();
  return bytes;
}

void report_buffers(const Client& client, ClientReport& report) {
  const BufferSizes buffers = client.link != nullptr ? client.link->buffers() : BufferSizes{};
  const size_t unsent = client.reply.mark();
  const bool is_sending = buffers.output > unsent;
  report.set("qbuf", buffers.input);
  report.set("qbuf-free", buffers.input_capacity - std::min(buffers.input, buffers.input_capacity));
  report.set("argv-mem", running_argument_bytes(client));
  report.set("rbs", buffers.output_capacity);
  report.set("rbp", buffers.output_capacity);
  report.set("obl", unsent);
  report.set("oll", is_sending ? 1 : 0);
  report.set("omem", buffers.output);
  report.set("omem-shared", buffers.shared_output);
  report.set("omem-unshared", buffers.output - buffers.shared_output);
  report.set("tot-mem", client.memory_usage());
  report.set("events", is_sending ? "rw" : "r");
}

}  // namespace

ClientReport::ClientReport() {
  fields_.reserve(field_order.size());
  values_.reserve(256);
}

void ClientReport::set(std::string_view name, std::string_view value) {
  fields_.push_back({name, values_.size(), value.size()});
  values_ += value;
}

std::string ClientReport::flags() const {
  std::string sorted = flags_;
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](char left, char right) { return flag_order.find(left) < flag_order.find(right); });
  return sorted.empty() ? "N" : sorted;
}

std::string ClientReport::line(Dialect dialect) && {
  set("flags", flags());
  size_t room = values_.size();
  for (const Field& field : fields_) room += field.name.size() + 2;
  std::string text(room, ' ');
  char* out = text.data();
  const auto write = [&](const Field& field) {
    out = std::ranges::copy(field.name, out).out;
    *out++ = '=';
    out = std::copy_n(&values_[field.start], field.size, out) + 1;
  };
  // Fields are mostly set in their order, so the search starts after the last one found. One that has been
  // found loses its name.
  auto found = fields_.begin();
  for (const ClientField& known : field_order) {
    const auto start = found;
    found = std::ranges::find(start, fields_.end(), known.name, &Field::name);
    if (found == fields_.end()) found = std::ranges::find(fields_.begin(), start, known.name, &Field::name);
    if (found->name != known.name) continue;
    if (dialect.does(known.since)) write(*found);
    found->name = {};
  }
  for (const Field& field : fields_) {
    if (!field.name.empty()) write(field);
  }
  text.resize(out - text.data() - 1);
  return text;
}

ClientReport describe_client(const Client& client) {
  const int64_t now_ms = client.engine->clock().system_ms();
  const auto seconds_since = [now_ms](int64_t then_ms) {
    return std::max<int64_t>(now_ms - then_ms, 0) / 1000;
  };
  ClientReport report;
  report.set("id", client.id);
  report.set("addr", client.peer.address);
  report.set("laddr", client.peer.local_address);
  report.set("fd", client.peer.descriptor);
  report.set("name", client.name);
  report.set("age", seconds_since(client.created_ms));
  report.set("idle", seconds_since(client.active_ms));
  report.set("db", client.db->index());
  report_buffers(client, report);
  report_traffic(client.traffic, report);
  report.set("cmd", client.last_command != nullptr ? client.last_command->name : "NULL");
  report.set("resp", client.reply.protocol());
  report.set("lib-name", client.library_name);
  report.set("lib-ver", client.library_version);
  report.set_flag('S', client.is_replica);
  report.set_flag('M', client.kind == Client::Kind::replay);
  report.set_flag('P', client.is_subscriber);
  report.set_flag('b', client.blocked || client.held);
  report.set_flag('c', client.is_closing());
  report.set_flag('U', client.peer.is_unix);
  report.set_flag('e', client.no_evict);
  report.set_flag('T', client.no_touch);
  for (const auto describe : client.engine->catalog().client_describers) describe(client, report);
  return report;
}

std::string report_client(const Client& client) {
  return describe_client(client).line(client.engine->dialect());
}

}  // namespace trawl
