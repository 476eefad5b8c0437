#include "features/controls/request_log.h"

#include <new>

#include "features/controls/sandbox_login.h"

namespace trawl {

void RequestLog::record(size_t length) {
  length_ = length;
  trim();
  listen(Hook::received);
}

void RequestLog::clear() {
  records_ = {};
  bytes_ = dropped_ = 0;
}

Verdict RequestLog::received(Client& client, const Command* command, Arguments request) {
  if (client.repeats_request || client.is_replica || is_from_test(client, command, request)) {
    return Verdict::proceed;
  }
  try {
    add(client, command, request);
  } catch (const std::bad_alloc&) {
    ++dropped_;
  }
  return Verdict::proceed;
}

void RequestLog::reset() {
  stop();
  clear();
}

void RequestLog::add(const Client& client, const Command* command, Arguments request) {
  size_t bytes = sizeof(Record) + client.name.size();
  for (const std::string_view word : request) bytes += sizeof(std::string) + word.size();
  if (bytes > most_bytes) {
    ++dropped_;
    return;
  }
  Record added{command, client.name, {}, bytes};
  added.words.reserve(request.size());
  const Secrets secrets = command != nullptr ? command->secrets(request) : Secrets();
  for (size_t index = 0; index < request.size(); ++index) {
    added.words.emplace_back(secrets.shown(request, index));
  }
  records_.push_back(std::move(added));
  bytes_ += bytes;
  trim();
}

void RequestLog::trim() {
  for (; records_.size() > length_ || bytes_ > most_bytes; ++dropped_) {
    bytes_ -= records_.front().bytes;
    records_.pop_front();
  }
}

}  // namespace trawl
