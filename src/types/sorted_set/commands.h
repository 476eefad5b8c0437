#pragma once

#include "base/loose_number.h"
#include "engine/call.h"
#include "types/sorted_set/sorted_set.h"

// What the files of sorted-set commands share, with each other and with the geo commands.
namespace trawl {

inline constexpr Group sorted_set_group{"sorted-set", category::sortedset};

void add_sorted_set_range_commands(CommandTable& table);
void add_sorted_set_pop_commands(CommandTable& table);
void add_sorted_set_algebra_commands(CommandTable& table);

/// Valkey reads only decimal numbers, and with no space before them.
inline bool refuses_number_form(const Call& call, std::string_view text) {
  constexpr Difference only_decimals{"9.0.0", Valkey::only};
  return call.does(only_decimals) && !call.client.is_replaying() && is_spaced_or_hexadecimal(text);
}

/// Adds members, or changes their scores, under ZADD's conditions.
struct ScoreWrite {
  /// The member's score afterwards, unless a condition left it out.
  std::optional<double> apply(SortedSet& set, std::string_view member, double score);

  /// Announces the changes, if there were any.
  void announce(Writer<SortedSet>& set) const;

  size_t count() const { return added + (counts_updates ? updated : 0); }

  bool only_new = false;
  bool only_present = false;
  bool only_greater = false;
  bool only_less = false;
  bool increments = false;
  bool counts_updates = false;

  size_t added = 0;
  size_t updated = 0;
};

/// An array of members, with or without their scores. Making it writes the header.
class MemberListReply {
 public:
  MemberListReply(Reply& reply, size_t count, bool with_scores) : reply_(reply), with_scores_(with_scores) {
    with_scores ? reply.pairs(count) : reply.array(count);
  }

  void operator()(std::string_view member, double score) const {
    if (with_scores_) reply_.pair();
    reply_.bulk(member);
    if (with_scores_) reply_.real(score);
  }

 private:
  Reply& reply_;
  bool with_scores_;
};

}  // namespace trawl
