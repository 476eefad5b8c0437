// The load generator. The driver writes a plan to its standard input, as one RESP array of names and values,
// and reads the totals as JSON. A wrong reply ends it with status 1.

#include <fmt/core.h>

#include <array>
#include <cstdio>
#include <exception>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "base/numbers.h"
#include "request_load.h"
#include "resp/request_parser.h"
#include "scan_load.h"

namespace trawl::bench {
namespace {

class Plan {
 public:
  explicit Plan(std::FILE* file) {
    std::array<char, 4096> block{};
    while (const size_t count = std::fread(block.data(), 1, block.size(), file)) {
      bytes_.append(block.data(), count);
    }
    if (!bytes_.starts_with('*') || RequestParser().parse(bytes_, {}, words_) == 0) {
      throw std::runtime_error("no plan on standard input: run the benchmark through tests/bench/run");
    }
  }

  std::vector<std::string> all(std::string_view name) const {
    std::vector<std::string> values;
    for (size_t at = 0; at + 1 < words_.size(); at += 2) {
      if (words_[at] == name) values.emplace_back(words_[at + 1]);
    }
    return values;
  }

  /// Empty if it is absent.
  std::string text(std::string_view name) const {
    const auto values = all(name);
    return values.empty() ? "" : values.back();
  }

  /// 0 if it is absent.
  uint64_t number(std::string_view name) const {
    const auto value = text(name);
    const auto parsed = parse_unsigned(value.empty() ? "0" : value);
    if (!parsed) throw std::runtime_error(fmt::format("{} must be a number", name));
    return *parsed;
  }

 private:
  std::string bytes_;
  std::vector<std::string_view> words_;
};

void run_requests(const Plan& plan, uint16_t port) {
  const auto totals = run(RequestLoad{.port = port,
                                      .connections = plan.number("connections"),
                                      .pipeline = plan.number("pipeline"),
                                      .request = plan.text("request"),
                                      .reply = plan.text("reply"),
                                      .most_requests = plan.number("requests"),
                                      .longest = std::chrono::milliseconds(plan.number("milliseconds")),
                                      .random_below = plan.number("random_below"),
                                      .seed = plan.number("seed"),
                                      .subscribers = plan.number("subscribers"),
                                      .subscription = plan.text("subscription"),
                                      .subscribed = plan.text("subscribed"),
                                      .message = plan.text("message")});
  fmt::print("{{\"requests\": {}, \"seconds\": {}, \"slow_wait\": {}}}\n", totals.requests,
             totals.elapsed.count(), totals.slow_wait.count());
}

void run_scan(const Plan& plan, uint16_t port) {
  const auto totals = run(ScanLoad{.port = port,
                                   .command = plan.all("command"),
                                   .options = plan.all("option"),
                                   .elements = plan.number("elements"),
                                   .pairs = plan.number("pairs") != 0,
                                   .deleting = plan.number("deleting") != 0});
  fmt::print("{{\"requests\": {}, \"seconds\": {}}}\n", totals.calls, totals.elapsed.count());
}

}  // namespace
}  // namespace trawl::bench

int main() {
  try {
    const trawl::bench::Plan plan(stdin);
    const auto port = static_cast<uint16_t>(plan.number("port"));
    if (plan.text("load") == "scan") {
      run_scan(plan, port);
    } else {
      run_requests(plan, port);
    }
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
