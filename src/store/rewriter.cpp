#include "store/rewriter.h"

#include "base/numbers.h"
#include "store/payload.h"

namespace trawl {

void Rewriter::rewrite(const Entry& entry) {
  key_ = entry.key();
  if (entry.is_string()) {
    emit({"SET", key_, entry.string()});
  } else if (entry.type().rewrite != nullptr) {
    entry.type().rewrite(*entry.collection(), *this);
    emit_appended();
  } else {
    emit({"RESTORE", key_, "0", dump_value(entry, settings_)});
  }
  if (entry.has_expiry()) emit({"PEXPIREAT", key_, NumberText(entry.expiry())});
}

void Rewriter::emit(Arguments request) {
  emit_appended();
  emit_(request);
}

void Rewriter::append(std::string_view command, std::initializer_list<std::string_view> item) {
  constexpr size_t most_words = 128;
  constexpr size_t large_word = 64 * 1024;
  if (command != command_) emit_appended();
  command_ = command;
  for (const std::string_view word : item) appended_.emplace_back(word);
  if (appended_.size() >= most_words || appended_.back().size() >= large_word) emit_appended();
}

void Rewriter::emit_appended() {
  if (appended_.empty()) return;
  request_ = {command_, key_};
  request_.insert(request_.end(), appended_.begin(), appended_.end());
  emit_(request_);
  appended_.clear();
}

}  // namespace trawl
