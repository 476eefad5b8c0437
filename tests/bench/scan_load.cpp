#include "scan_load.h"

#include <charconv>
#include <stdexcept>
#include <string_view>

#include "base/numbers.h"
#include "socket.h"
#include "wire_template.h"

namespace trawl::bench {
namespace {

/// Reads the few kinds of reply that a scan needs, waiting for each part.
class ReplyReader {
 public:
  explicit ReplyReader(const Socket& socket) : socket_(socket) {}

  /// The number on a line that starts with `marker`.
  uint64_t header(char marker) {
    size_t end = 0;
    while ((end = input_.view().find('\n')) == std::string_view::npos) socket_.receive_or_throw(input_);
    const auto line = input_.view().substr(0, end);
    const auto number = line.starts_with(marker) ? parse_unsigned(line.substr(1, end - 2)) : std::nullopt;
    if (!number) reject_reply(input_.view());
    input_.consume(end + 1);
    return *number;
  }

  /// Lasts until the next read.
  std::string_view bulk() {
    const size_t length = header('$');
    while (input_.size() < length + 2) socket_.receive_or_throw(input_);
    const auto text = input_.view().substr(0, length);
    input_.consume(length + 2);
    return text;
  }

 private:
  const Socket& socket_;
  ByteBuffer input_;
};

class RequestText {
 public:
  void add(std::string_view word) {
    words_.append("$").append(NumberText(static_cast<int64_t>(word.size())).view()).append("\r\n");
    words_.append(word).append("\r\n");
    ++count_;
  }

  std::string bytes() const { return "*" + std::to_string(count_) + "\r\n" + words_; }

 private:
  std::string words_;
  size_t count_ = 0;
};

uint64_t number_in(std::string_view name) {
  if (name.size() < sizeof(Digits)) reject_reply(name);
  uint64_t number = 0;
  const char* end = name.data() + name.size();
  if (std::from_chars(end - sizeof(Digits), end, number).ptr != end) reject_reply(name);
  return number;
}

class ScanRunner {
 public:
  explicit ScanRunner(const ScanLoad& load)
      : load_(load), socket_(Socket::connect(load.port)), reader_(socket_), seen_(load.elements) {}

  ScanTotals run() {
    const auto start = std::chrono::steady_clock::now();
    uint64_t calls = 0;
    do {
      ask_for_page();
      read_page();
      ++calls;
    } while (cursor_ != "0");
    if (distinct_ != load_.elements) {
      throw std::runtime_error("the scan missed " + std::to_string(load_.elements - distinct_) + " elements");
    }
    return {.calls = calls, .elapsed = std::chrono::steady_clock::now() - start};
  }

 private:
  void ask_for_page() {
    RequestText request;
    for (const auto& word : load_.command) request.add(word);
    request.add(cursor_);
    for (const auto& word : load_.options) request.add(word);
    socket_.send(request.bytes());
  }

  void read_page() {
    if (reader_.header('*') != 2) throw std::runtime_error("a page must be a cursor and a list");
    cursor_ = reader_.bulk();

    RequestText deletion;
    deletion.add("DEL");
    const uint64_t distinct_before = distinct_;
    for (uint64_t left = reader_.header('*') / (load_.pairs ? 2 : 1); left > 0; --left) {
      const auto name = reader_.bulk();
      if (load_.deleting) deletion.add(name);
      const uint64_t number = number_in(name);
      if (number >= load_.elements) reject_reply(name);
      if (load_.pairs && number_in(reader_.bulk()) != number) {
        throw std::runtime_error("a field has a wrong value");
      }
      if (!seen_[number]) ++distinct_;
      seen_[number] = true;
    }

    if (!load_.deleting || distinct_ == distinct_before) return;
    socket_.send(deletion.bytes());
    if (reader_.header(':') != distinct_ - distinct_before) throw std::runtime_error("DEL missed a key");
  }

  const ScanLoad& load_;
  Socket socket_;
  ReplyReader reader_;
  std::vector<bool> seen_;
  uint64_t distinct_ = 0;
  std::string cursor_ = "0";
};

}  // namespace

ScanTotals run(const ScanLoad& load) { return ScanRunner(load).run(); }

}  // namespace trawl::bench
