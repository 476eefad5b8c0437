#pragma once

#include "engine/call.h"
#include "types/geo/geohash.h"
#include "types/sorted_set/sorted_set.h"

// What the files of geo commands share.
namespace trawl::geo {

inline constexpr Group geo_group{"geo", category::geo};

void add_search_commands(CommandTable& table);

/// A longitude and a latitude that lie in the world.
Point read_point(ArgumentReader& args);

/// Gives the metres in one.
double read_unit(Call& call);

/// `set` may be null.
std::optional<Point> locate(const SortedSet* set, std::string_view member);

void reply_point(Call& call, Point point);
void reply_distance(Reply& reply, double distance);

}  // namespace trawl::geo
