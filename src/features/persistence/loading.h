#pragma once

#include <string>

#include "engine/feature.h"
#include "features/persistence/rdb/rdb.h"

namespace trawl {

constexpr std::string_view loading_error = "LOADING Redis is loading the dataset in memory";

/// Thrown out of a load when the server is told to stop. What was loaded so far must not be saved.
struct LoadInterrupted {};

/// While data loads: answers clients with LOADING, and shows progress in the log and INFO.
class Loading final : public Feature {
 public:
  /// One load, of one file or several. Active expiry waits until it ends.
  class Scope {
   public:
    Scope(Engine& engine, uint64_t total_bytes);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

    /// Call this between keys or commands; it is cheap. Now and then it serves other clients, and it may then
    /// throw LoadInterrupted.
    void advance_to(uint64_t loaded_bytes) {
      if (loaded_bytes >= next_pause_) [[unlikely]] {
        pause(loaded_bytes);
      }
    }

    /// For INFO: the aux fields of the RDB file that is loading.
    void take_aux_fields(const AuxFields& aux_fields);

   private:
    friend Loading;

    static constexpr uint64_t bytes_between_pauses = 256 * 1024;

    void pause(uint64_t loaded_bytes);
    double percent() const;

    Engine& engine_;
    uint64_t total_bytes_;
    uint64_t loaded_bytes_ = 0;
    uint64_t memory_when_saved_ = 0;
    uint64_t next_pause_ = bytes_between_pauses;
    int64_t started_us_;
    int64_t logged_us_;
    bool expired_actively_;
  };

  using Feature::Feature;

  static bool is_under_way(const Engine& engine);

  Verdict admit(Call& call) override;
  void describe(Info& info) override;

 private:
  const Scope* scope_ = nullptr;
};

}  // namespace trawl
