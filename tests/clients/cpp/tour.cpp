#include <hiredis/hiredis.h>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using Reply = std::unique_ptr<redisReply, decltype(&freeReplyObject)>;

std::string setting(const char* name) {
  const char* value = std::getenv(name);
  if (value == nullptr) throw std::runtime_error(std::string(name) + " is not set");
  return value;
}

class Connection {
 public:
  explicit Connection(int port) : context_(redisConnect("127.0.0.1", port), redisFree) {
    if (!context_ || context_->err != 0) throw std::runtime_error("cannot connect");
  }

  template <typename... Values>
  void queue(const char* format, Values... values) {
    if (redisAppendCommand(context_.get(), format, values...) != REDIS_OK) {
      throw std::runtime_error(context_->errstr);
    }
  }

  Reply next_reply() {
    void* reply = nullptr;
    if (redisGetReply(context_.get(), &reply) != REDIS_OK) throw std::runtime_error(context_->errstr);
    return {static_cast<redisReply*>(reply), freeReplyObject};
  }

  template <typename... Values>
  Reply operator()(const char* format, Values... values) {
    queue(format, values...);
    return next_reply();
  }

 private:
  std::unique_ptr<redisContext, decltype(&redisFree)> context_;
};

std::string json_array(const std::vector<std::string>& items) {
  std::string text;
  for (const auto& item : items) text.append(text.empty() ? "" : ",").append(item);
  return "[" + text + "]";
}

/// The tour's strings hold no quotes, and no control characters but a final newline.
std::string json(const redisReply& reply) {
  if (reply.type == REDIS_REPLY_NIL) return "null";
  if (reply.type == REDIS_REPLY_INTEGER) return std::to_string(reply.integer);
  if (reply.type == REDIS_REPLY_ARRAY) {
    std::vector<std::string> items;
    for (const auto* element : std::span(reply.element, reply.elements)) items.push_back(json(*element));
    return json_array(items);
  }
  std::string text(reply.str, reply.len);
  std::erase(text, '\n');
  return '"' + text + '"';
}

std::string pipeline(Connection& redis) {
  std::vector<std::string> counts(1000);
  for (size_t sent = 0; sent < counts.size(); ++sent) redis.queue("INCR counter");
  for (auto& count : counts) count = json(*redis.next_reply());
  return json_array(counts);
}

std::string transaction(Connection& redis) {
  for (const char* command : {"MULTI", "INCR counter", "GET key:0"}) redis(command);
  return json(*redis("EXEC"));
}

/// hiredis has no scan iterator, so this is the loop that its users write.
std::string scan(Connection& redis, const char* format, bool pairs) {
  std::vector<std::string> items;
  std::string cursor = "0";
  do {
    const auto reply = redis(format, cursor.c_str());
    if (reply->type != REDIS_REPLY_ARRAY || reply->elements != 2 ||
        reply->element[0]->type != REDIS_REPLY_STRING) {
      throw std::runtime_error("not a page: " + json(*reply));
    }
    cursor = reply->element[0]->str;
    const std::span page(reply->element[1]->element, reply->element[1]->elements);
    const size_t step = pairs ? 2 : 1;
    for (size_t at = 0; at + step <= page.size(); at += step) {
      items.push_back(pairs ? json_array({json(*page[at]), json(*page[at + 1])}) : json(*page[at]));
    }
  } while (cursor != "0");
  return json_array(items);
}

std::string tour() {
  Connection redis(std::stoi(setting("REDIS_PORT")));
  const auto welcome = redis("AUTH %s", setting("REDIS_PASSWORD").c_str());
  if (welcome->type == REDIS_REPLY_ERROR) throw std::runtime_error(welcome->str);
  const std::string binary{'\0', '\r', '\n', '\xff'};
  redis("SET binary %b", binary.data(), binary.size());

  std::string report = "{\"client\":" + json(*redis("CLIENT INFO"));
  report += ",\"pipeline\":" + pipeline(redis);
  report += ",\"transaction\":" + transaction(redis);
  report += ",\"missing\":" + json(*redis("GET missing"));
  report += ",\"error\":" + json(*redis("GET hash"));
  report += ",\"scan\":" + scan(redis, "SCAN %s MATCH key:*", false);
  report += ",\"hscan\":" + scan(redis, "HSCAN hash %s", true);
  report += ",\"sscan\":" + scan(redis, "SSCAN set %s", false);
  report += ",\"zscan\":" + scan(redis, "ZSCAN zset %s", true);
  return report + "}";
}

}  // namespace

int main() {
  try {
    std::puts(tour().c_str());
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
