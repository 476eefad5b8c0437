#include "store/compactor.h"

#include <algorithm>
#include <vector>

namespace trawl {

bool Compactor::step(size_t allowed_slack) {
  constexpr size_t keys_a_step = 32;
  Heap& heap = store_.heap();
  if (!running_) {
    stubborn_slack_ = std::min(stubborn_slack_, heap.slack());
    if (heap.slack() <= stubborn_slack_ + allowed_slack) return false;
    if (heap.trim()) return true;
    running_ = true;
    database_ = cursor_ = 0;
  }
  if (database_ == store_.databases().size()) {
    if (heap.trim()) return true;
    stubborn_slack_ = heap.slack();
    running_ = false;
    return false;
  }
  Database& db = *store_.databases()[database_];
  std::vector<Entry*> entries;
  cursor_ = db.keys()
                .scan(
                    cursor_, {keys_a_step}, [](const Entry&) { return true; },
                    [&](Entry& entry) { entries.push_back(&entry); })
                .cursor;
  for (Entry* entry : entries) db.relocate(*entry);
  if (cursor_ == 0) ++database_;
  return true;
}

}  // namespace trawl
