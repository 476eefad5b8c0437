#include "engine/client.h"

#include <new>
#include <utility>

#include "engine/engine.h"

namespace trawl {

std::string host_of(std::string_view address) {
  const std::string_view host = address.substr(0, address.rfind(':'));
  return std::string(host.starts_with('[') ? host.substr(1, host.size() - 2) : host);
}

Client::Client(Engine& home, Kind client_kind, Link* client_link, Peer client_peer)
    : engine(&home),
      db(&home.store().database(0)),
      link(client_link),
      kind(client_kind),
      id(link != nullptr ? home.host().next_client_id() : 0),
      peer(std::move(client_peer)),
      created_ms(system_time_us() / 1000),
      active_ms(created_ms) {
  if (link != nullptr) home.add_client(*this);
}

Client::~Client() { leave(); }

void Client::deliver(FunctionRef<void(Reply&)> write) {
  if (is_closing()) return;
  if (running && !deferred_) deferred_ = std::make_unique<Reply>(reply.protocol());
  Reply& out = running ? *deferred_ : reply;
  const Reply::Mark start = out.mark();
  try {
    write(out);
  } catch (const std::bad_alloc&) {
    // The sender's command goes on, and this client learns by the closing that it has missed something.
    out.rewind(start);
    return close_after_reply();
  }
  // The connection looks at the limit only between commands, and one script can send without end.
  if (is_over_output_limit(out.mark())) close_after_reply();
  if (!running) wake();
}

void Client::resume() {
  held = false;
  wake();
}

void Client::close() {
  closing_ = Closing::now;
  if (!running) leave();
  wake();
}

void Client::close_after_reply() {
  if (!is_closing()) closing_ = Closing::after_reply;
  wake();
}

void Client::move_to(Engine& target) {
  if (&target == engine) return;
  Database& first = target.store().database(std::min(db->index(), target.store().database_count() - 1));
  User* const kept_user = user;
  const bool was_authenticated = authenticated;
  leave();
  engine = &target;
  db = &first;
  target.add_client(*this);
  user = kept_user;
  authenticated = was_authenticated;
}

void Client::leave() {
  if (joined_) engine->remove_client(*this);
}

const OutputLimit& Client::output_limit() const {
  const OutputLimits& limits = engine->host().main_engine().settings().client_output_buffer_limit;
  if (is_replica) return limits.replica;
  return is_subscribed() ? limits.pubsub : limits.normal;
}

bool Client::is_over_output_limit(size_t size) const {
  const int64_t limit = output_limit().hard_bytes;
  return limit > 0 && std::cmp_greater_equal(size, limit);
}

void Client::wake() const {
  if (link != nullptr) link->wake();
}

}  // namespace trawl
