#include "resp/output_queue.h"

#include <catch2/catch.hpp>

#include <array>
#include <string>

#include "base/random.h"

namespace trawl {
namespace {

std::string contents_of(const OutputQueue& queue) {
  std::array<std::string_view, 256> runs;
  std::string all;
  for (const std::string_view run : std::span(runs.data(), queue.gather(runs))) all += run;
  return all;
}

TEST_CASE("an output queue gives its own bytes and the values that it refers to, in order") {
  OutputQueue queue;
  std::string model;
  Random random(1);
  const auto keeper = std::make_shared<std::string>("abcdefghijklmnopqrstuvwxyz");
  const auto add = [&] {
    const std::string_view part = std::string_view(*keeper).substr(random.below(26), random.below(9));
    random.below(2) == 0 ? queue.own().append(part) : queue.refer_to(part, keeper);
    model += part;
  };
  for (int step = 0; step < 3000; ++step) {
    add();
    const size_t mark = model.size();
    add();
    add();
    if (random.below(3) == 0) {
      queue.truncate(mark);
      model.resize(mark);
    }
    const size_t sent = random.below(model.size() + 1);
    queue.consume(sent);
    model.erase(0, sent);
    if (contents_of(queue) != model || queue.size() != model.size() || !model.starts_with(queue.front())) {
      FAIL("step " << step);
    }
  }
  queue.consume(queue.size());
  CHECK(keeper.use_count() == 1);
}

}  // namespace
}  // namespace trawl
