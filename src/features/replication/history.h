#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "features/persistence/rdb/rdb.h"
#include "features/replication/backlog.h"

namespace trawl {

class Info;

/// Names the engine's data: two servers with the same id and offset hold the same.
class History {
 public:
  static constexpr size_t id_digits = 40;

  History();

  const std::string& id() const { return id_; }
  int64_t offset() const { return backlog.end(); }

  /// Otherwise writes are passing uncounted, and nobody has been told the id.
  bool is_recording() const { return recording_; }
  void start_recording() { recording_ = true; }

  /// Stops recording, under an id that nobody knows.
  void forget();

  /// Goes on under an id that nobody knows, so that no replica can continue.
  void rename();

  /// The data is now a copy of another server's.
  void adopt(std::string id, int64_t offset);

  /// From here on the stream has a new id. Replicas that know the old one can still catch up.
  void branch(std::string id);

  /// Whether a replica that is at this place can go on from the backlog.
  bool can_continue(std::string_view id, int64_t offset) const;

  /// What a snapshot must carry to be adopted. The second does nothing if the aux fields lack it.
  AuxFields aux_fields() const;
  void adopt(const AuxFields& aux_fields);
  static int database_in(const AuxFields& aux_fields);

  void describe(Info& info, int64_t backlog_size) const;

  Backlog backlog;

  /// The one that the stream has selected at its end.
  int database = 0;

 private:
  struct Branch {
    std::string earlier_id;
    int64_t offset;
  };

  std::string id_;
  std::optional<Branch> branch_;
  bool recording_ = false;
};

}  // namespace trawl
