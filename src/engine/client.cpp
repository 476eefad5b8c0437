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
      active_ms(created_ms),
      all_clients_(home.host().facts().client_memory),
      confined_(link != nullptr && home.is_sandbox()) {
  if (link != nullptr) home.add_client(*this);
}

Client::~Client() {
  leave();
  // Its charge is refunded to a member that would be gone first.
  queue.reset();
}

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
  fits_memory_limit();
  if (!running) wake();
}

void Client::resume() {
  held = false;
  wake();
}

void Client::stall(bool stalls) {
  if (std::exchange(stalled_, stalls) && !stalls) wake();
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
  const bool was_authenticated = authenticated;
  leave();
  engine = &target;
  db = &first;
  target.add_client(*this);
  authenticated = was_authenticated;
}

void Client::leave() {
  if (joined_) engine->remove_client(*this);
  if (counted_ > 0) all_clients_.total -= std::exchange(counted_, 0);
}

size_t Client::memory_usage() const {
  return sizeof(Client) + charged_ + name.capacity() + library_name.capacity() + library_version.capacity() +
         (deferred_ ? deferred_->bytes().memory_usage() : 0) + (link != nullptr ? link->buffers().memory : 0);
}

size_t Client::count_memory() {
  // Replication has limits of its own.
  const bool counts = joined_ && kind == Kind::connection && !is_replica && !is_closed();
  all_clients_.total -= counted_;
  counted_ = counts ? memory_usage() : 0;
  all_clients_.total += counted_;
  return counted_;
}

bool Client::enforce_memory_limit() {
  count_memory();
  if (all_clients_.total > all_clients_.limit) evict_clients(engine->host());
  return !evicted_;
}

void Client::evict() {
  closing_ = Closing::now;
  evicted_ = true;
  count_memory();
  // One script can fill many clients' buffers before any connection looks.
  if (!running) {
    reply.rewind(0);
    reply.bytes().recycle(0);
  }
  wake();
}

const OutputLimit& Client::output_limit() const {
  const OutputLimits& limits = engine->host().main_engine().settings().client_output_buffer_limit;
  if (is_replica) return limits.replica;
  return is_subscriber ? limits.pubsub : limits.normal;
}

bool Client::is_over_output_limit(size_t size) const {
  const int64_t limit = output_limit().hard_bytes;
  return limit > 0 && size > unlimited_output && std::cmp_greater_equal(size, limit);
}

ClientState& Client::add_state(const std::type_info& type, std::unique_ptr<ClientState> added) {
  added->type_ = &type;
  added->next_ = std::move(states_);
  states_ = std::move(added);
  return *states_;
}

void Client::drop_state(const std::type_info& type) {
  std::unique_ptr<ClientState>* place = &states_;
  while (*place && (*place)->type_ != &type) place = &(*place)->next_;
  if (*place) *place = std::move((*place)->next_);
}

void Client::wake() const {
  if (link != nullptr) link->wake();
}

}  // namespace trawl
