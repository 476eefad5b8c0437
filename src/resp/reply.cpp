#include "resp/reply.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "base/numbers.h"
#include "base/text.h"

namespace trawl {

void Reply::bulk(std::string_view text, std::shared_ptr<const void> keeper) {
  if (!allows_references_) return bulk(text);
  header('$', static_cast<int64_t>(text.size()));
  output_.refer_to(text, std::move(keeper));
  raw("\r\n");
}

void Reply::boolean(bool value) {
  if (resp3()) {
    line('#', value ? "t" : "f");
  } else {
    integer(value);
  }
}

void Reply::real(double value) { real_text(NumberText(value)); }

void Reply::real_text(std::string_view digits) { resp3() ? line(',', digits) : bulk(digits); }

void Reply::big_number(std::string_view digits) { resp3() ? line('(', digits) : bulk(digits); }

void Reply::verbatim(std::string_view text, std::string_view format) {
  if (!resp3()) return bulk(text);
  std::string prefix(format);
  prefix.resize(3, ' ');
  prefix += ':';
  header('=', static_cast<int64_t>(prefix.size() + text.size()));
  raw(prefix);
  raw(text);
  raw("\r\n");
}

void Reply::bulks(Arguments items) {
  array(items.size());
  for (const std::string_view item : items) bulk(item);
}

char* Reply::write_long_number(char* out, int64_t number) { return std::to_chars(out, out + 20, number).ptr; }

void Reply::line(char type, std::string_view text) {
  char* const start = bytes().room(text.size() + 3).data();
  *start = type;
  bytes().commit(end_line(std::replace_copy_if(text.begin(), text.end(), start + 1, breaks_line, ' ')) -
                 start);
}

void Reply::move_tail(size_t tail, size_t target) {
  if (tail == target) return;
  const std::string moved(view().substr(tail));
  std::memmove(bytes().data() + target + moved.size(), bytes().data() + target, tail - target);
  moved.copy(bytes().data() + target, moved.size());
}

}  // namespace trawl
