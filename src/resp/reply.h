#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/short_bytes.h"
#include "resp/arguments.h"
#include "resp/output_queue.h"

namespace trawl {

/// Writes replies. It alone knows how RESP2 differs from RESP3.
class Reply {
 public:
  /// A place in the output, for a header whose number is known only later.
  using Mark = size_t;

  explicit Reply(int protocol = 2) : protocol_(protocol) {}

  int protocol() const { return protocol_; }
  void set_protocol(int protocol) { protocol_ = protocol; }

  void ok() { bytes().append("+OK\r\n"); }

  /// Line breaks in these two become spaces. Handlers do not write errors: they call fail().
  void simple(std::string_view text) { line('+', text); }
  void error(std::string_view text) { line('-', text); }

  template <std::integral Integer>
  void integer(Integer value) {
    header(':', static_cast<int64_t>(value));
  }

  void bulk(std::string_view text) {
    char* const start = bytes().room(text.size() + longest_header + 2).data();
    char* out = write_header(start, '$', static_cast<int64_t>(text.size()));
    copy_bytes(out, text);
    bytes().commit(end_line(out + text.size()) - start);
  }

  /// For a large text, which stays as it is for as long as `keeper` is held.
  void bulk(std::string_view text, std::shared_ptr<const void> keeper);

  /// Lets such a text be sent from where it lies. Then only output() has all of the replies.
  void allow_references() { allows_references_ = true; }

  void bulk_or_null(std::optional<std::string_view> text) { text ? bulk(*text) : null(); }
  void null() { bytes().append(resp3() ? std::string_view("_\r\n") : std::string_view("$-1\r\n")); }
  void null_array() { bytes().append(resp3() ? std::string_view("_\r\n") : std::string_view("*-1\r\n")); }

  /// In RESP2 a boolean is an integer, and the rest are bulk strings.
  void boolean(bool value);
  void real(double value);
  void real_text(std::string_view digits);
  void big_number(std::string_view digits);
  void verbatim(std::string_view text, std::string_view format = "txt");

  void array(size_t count) { header('*', static_cast<int64_t>(count)); }
  void map(size_t pairs) { resp3() ? header('%', static_cast<int64_t>(pairs)) : array(pairs * 2); }
  void set(size_t count) { header(resp3() ? '~' : '*', static_cast<int64_t>(count)); }
  void push(size_t count) { header(resp3() ? '>' : '*', static_cast<int64_t>(count)); }

  /// One pair of a map.
  void field(std::string_view name, std::string_view value) {
    bulk(name);
    bulk(value);
  }
  void field(std::string_view name, std::integral auto value) {
    bulk(name);
    integer(value);
  }

  /// RESP3 only.
  void attribute(size_t pairs) { header('|', static_cast<int64_t>(pairs)); }

  /// Members with their scores or values: flat in RESP2, an array of pairs in RESP3. Call pair() before each.
  void pairs(size_t count) { array(resp3() ? count : count * 2); }
  void pair() {
    if (resp3()) array(2);
  }

  /// Entries by name, as XREAD gives them: pairs in RESP2, a map in RESP3. Call named_entry() before each.
  void named_entries(size_t count) { resp3() ? map(count) : array(count); }
  void named_entry() {
    if (!resp3()) array(2);
  }

  /// An array of bulk strings, which is also the form of a request.
  void bulks(Arguments items);

  /// Bytes that are already RESP.
  void raw(std::string_view text) { bytes().append(text); }

  Mark mark() const { return output_.size(); }
  void rewind(Mark mark) { output_.truncate(mark); }

  /// What `write()` writes goes to `mark`, before all that was written since, which has no references:
  /// `reply.insert_at(mark, [&] { reply.array(count); })`.
  template <class Write>
  void insert_at(Mark mark, const Write& write) {
    const size_t end = bytes().size();
    write();
    move_tail(end, mark - output_.referred());
  }

  std::string_view view() const { return bytes().view(); }
  ByteBuffer& bytes() { return output_.own(); }
  const ByteBuffer& bytes() const { return output_.own(); }
  OutputQueue& output() { return output_; }
  const OutputQueue& output() const { return output_; }

 private:
  static constexpr size_t longest_header = 23;

  bool resp3() const { return protocol_ == 3; }

  static char* end_line(char* out) {
    out[0] = '\r';
    out[1] = '\n';
    return out + 2;
  }

  static char* write_header(char* out, char type, int64_t number) {
    *out++ = type;
    if (number < 0 || number >= 100) return end_line(write_long_number(out, number));
    if (number >= 10) *out++ = static_cast<char>('0' + number / 10);
    *out++ = static_cast<char>('0' + number % 10);
    return end_line(out);
  }

  void header(char type, int64_t number) {
    char* const start = bytes().room(longest_header).data();
    bytes().commit(write_header(start, type, number) - start);
  }

  static char* write_long_number(char* out, int64_t number);
  void line(char type, std::string_view text);
  void move_tail(size_t tail, size_t target);

  OutputQueue output_;
  int protocol_;
  bool allows_references_ = false;
};

}  // namespace trawl
