#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <vector>

#include "types/geo/commands.h"
#include "types/geo/region.h"
#include "types/keys/store_result.h"

namespace trawl::geo {
namespace {

constexpr Difference polygons{"9.0.0", Valkey::only};
constexpr Difference names_missing_member{"9.0.0", Valkey::only};

struct Hit {
  std::string member;
  double score;
  double distance;  // In the search's unit.
};

/// A search of one key. A command has it read each part of the request, and then runs it.
class Search {
 public:
  Search(Call& call, std::string_view key)
      : call_(call), args_(call.args), set_(call.db.read<SortedSet>(key)) {}

  bool key_exists() const { return set_ != nullptr; }

  void read_centre() { centre_ = read_point(args_); }

  void read_centre_member() {
    const auto member = args_.text();
    const auto centre = locate(set_, member);
    if (!centre && key_exists() && call_.does(names_missing_member)) {
      fail(fmt::format("ERR member {} does not exist", member.substr(0, member.find('\0'))));
    }
    if (!centre && key_exists()) fail("ERR could not decode requested zset member");
    centre_ = centre.value_or(Point{});
  }

  void read_radius() {
    const double radius = args_.real("ERR need numeric radius");
    if (radius < 0) fail("ERR radius cannot be negative");
    unit_ = read_unit(call_);
    width_ = radius * unit_;
  }

  void read_box() {
    const double width = args_.real("ERR need numeric width");
    const double height = args_.real("ERR need numeric height");
    if (width < 0 || height < 0) fail("ERR height or width cannot be negative");
    unit_ = read_unit(call_);
    width_ = width * unit_;
    height_ = height * unit_;
  }

  void read_polygon() {
    const int64_t count = args_.integer(INT32_MIN, INT32_MAX, "ERR invalid number of vertices");
    if (count < 3 || static_cast<size_t>(count) > args_.left() / 2) {
      fail("ERR GEOSEARCH BYPOLYGON must have at least 3 vertices");
    }
    vertices_.resize(static_cast<size_t>(count));
    for (Point& vertex : vertices_) vertex = read_point(args_);
  }

  /// One of the options that every search has.
  void read_option() {
    if (args_.take("withdist")) {
      with_distance_ = true;
    } else if (args_.take("withhash")) {
      with_hash_ = true;
    } else if (args_.take("withcoord")) {
      with_point_ = true;
    } else if (args_.take("any")) {
      any_ = true;
    } else if (args_.take("count", 1)) {
      const int64_t count = args_.integer();
      if (count <= 0) fail("ERR COUNT must be > 0");
      count_ = count;
    } else {
      order_ = args_.one_of({"asc", "desc"}) == 0 ? Order::ascending : Order::descending;
    }
  }

  void check_storable(std::string_view culprit) const {
    if (destination && details() > 0) {
      fail(fmt::format("ERR {} is not compatible with WITHDIST, WITHHASH and WITHCOORD options", culprit));
    }
  }

  void run(std::string_view store_event) {
    if (any_ && count_ == unlimited) fail("ERR the ANY argument requires COUNT argument");
    std::vector<Hit> hits = key_exists() ? find() : std::vector<Hit>();
    arrange(hits);
    if (!destination) return reply(hits);
    auto result = call_.db.make<SortedSet>();
    fill(*result, hits);
    store_result(call_, *destination, std::move(result), store_event);
  }

  std::optional<std::string_view> destination;
  bool stores_distance = false;

 private:
  static constexpr size_t unlimited = SIZE_MAX;

  void fill(SortedSet& result, const std::vector<Hit>& hits) const {
    std::vector<Element> members;
    std::vector<double> scores;
    for (const Hit& hit : hits) {
      members.emplace_back(hit.member);
      scores.push_back(stores_distance ? hit.distance : hit.score);
    }
    if (result.pack(members, scores)) return;
    result.reserve(hits.size());
    for (size_t index = 0; index < hits.size(); ++index) result.set(hits[index].member, scores[index]);
  }

  size_t details() const { return (with_distance_ ? 1 : 0) + (with_hash_ ? 1 : 0) + (with_point_ ? 1 : 0); }

  Region shape() const {
    if (!vertices_.empty()) return Region::polygon(vertices_);
    return height_ ? Region::box(centre_, width_, *height_) : Region::circle(centre_, width_);
  }

  std::vector<Hit> find() const {
    const Region region = shape();
    const size_t enough = any_ ? count_ : unlimited;
    std::vector<Hit> hits;
    for (const Cell& cell : region.cover()) {
      const Ranks ranks = set_->between(ScoreCut{cell.first_score()}, ScoreCut{cell.end_score()});
      set_->walk(ranks, Order::ascending, [&](std::string_view member, double score) {
        if (const auto metres = region.distance_inside(point_of(score))) {
          hits.push_back({std::string(member), score, *metres / unit_});
        }
        return hits.size() < enough;
      });
      if (hits.size() == enough) break;
    }
    return hits;
  }

  void arrange(std::vector<Hit>& hits) const {
    // COUNT without ANY means the nearest.
    if (order_ || (count_ != unlimited && !any_)) {
      const auto precedes = [&](double a, double b) { return order_ == Order::descending ? a > b : a < b; };
      if (count_ < hits.size()) {
        // Only those that can make the count are sorted.
        std::vector<double> distances(hits.size());
        std::ranges::transform(hits, distances.begin(), &Hit::distance);
        const auto cut = distances.begin() + static_cast<ptrdiff_t>(count_);
        std::nth_element(distances.begin(), cut, distances.end(), precedes);
        std::erase_if(hits, [&](const Hit& hit) { return precedes(*cut, hit.distance); });
      }
      std::ranges::stable_sort(hits, precedes, &Hit::distance);
    }
    hits.resize(std::min(hits.size(), count_));
  }

  void reply(const std::vector<Hit>& hits) const {
    Reply& reply = call_.reply;
    reply.array(hits.size());
    for (const Hit& hit : hits) {
      if (details() > 0) reply.array(1 + details());
      reply.bulk(hit.member);
      if (with_distance_) reply_distance(reply, hit.distance);
      if (with_hash_) reply.integer(static_cast<int64_t>(hit.score));
      if (with_point_) reply_point(call_, point_of(hit.score));
    }
  }

  Call& call_;
  ArgumentReader& args_;
  const SortedSet* set_;
  Point centre_;
  double width_ = 0;  // In metres. Without a height, it is a radius.
  std::optional<double> height_;
  std::vector<Point> vertices_;
  double unit_ = 1;
  std::optional<Order> order_;
  size_t count_ = unlimited;
  bool any_ = false;
  bool with_distance_ = false;
  bool with_hash_ = false;
  bool with_point_ = false;
};

void finish_georadius(Call& call, Search& search) {
  const bool may_store = call.command.has(flag::write);
  while (!call.args.done()) {
    const bool stores_distance = may_store && call.args.take("storedist", 1);
    if (stores_distance || (may_store && call.args.take("store", 1))) {
      search.destination = call.args.text();
      search.stores_distance = stores_distance;
    } else {
      search.read_option();
    }
  }
  search.check_storable("STORE option in GEORADIUS");
  search.run("georadiusstore");
}

void georadius(Call& call) {
  Search search(call, call.args.text());
  search.read_centre();
  search.read_radius();
  finish_georadius(call, search);
}

void georadiusbymember(Call& call) {
  Search search(call, call.args.text());
  search.read_centre_member();
  if (search.key_exists()) {
    search.read_radius();
  } else {
    call.args.texts(2);
  }
  finish_georadius(call, search);
}

/// A key spec finds only the first STORE, and the command writes to the last.
template <size_t first_option>
void find_georadius_keys(Arguments arguments, KeyVisitor visit) {
  visit(1, key_use::reads);
  for (ArgumentReader args(arguments, first_option); !args.done(); args.text()) {
    if (args.take("store", 1) || args.take("storedist", 1)) visit(args.position(), key_use::overwrites);
  }
}

void geosearch(Call& call) {
  ArgumentReader& args = call.args;
  const auto destination = call.command.has(flag::write) ? std::optional(args.text()) : std::nullopt;
  Search search(call, args.text());
  search.destination = destination;
  bool from_member = false;
  bool from_point = false;
  bool by_radius = false;
  bool by_box = false;
  bool by_polygon = false;
  while (!args.done()) {
    if (!from_point && !by_polygon && args.take("frommember", 1)) {
      from_member = true;
      search.read_centre_member();
    } else if (!from_member && !by_polygon && args.take("fromlonlat", 2)) {
      from_point = true;
      search.read_centre();
    } else if (!by_box && !by_polygon && args.take("byradius", 2)) {
      by_radius = true;
      search.read_radius();
    } else if (!by_radius && !by_polygon && args.take("bybox", 3)) {
      by_box = true;
      search.read_box();
    } else if (!from_member && !from_point && !by_radius && !by_box && call.has(polygons) &&
               args.take("bypolygon", 2)) {
      by_polygon = true;
      search.read_polygon();
    } else if (destination && args.take("storedist")) {
      search.stores_distance = true;
    } else {
      search.read_option();
    }
  }
  search.check_storable("GEOSEARCHSTORE");
  const auto name = args.all().front();
  if (!from_member && !from_point && !by_polygon) {
    fail(fmt::format("ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for {}", name));
  }
  if (!by_radius && !by_box && !by_polygon) {
    fail(fmt::format("ERR exactly one of {} can be specified for {}",
                     call.does(polygons) ? "BYRADIUS, BYBOX and BYPOLYGON" : "BYRADIUS and BYBOX", name));
  }
  search.run("geosearchstore");
}

constexpr std::array<KeySpec, 3> georadius_keys(int first_option) {
  return {first_key(key_use::reads),
          {.use = key_use::overwrites, .index = first_option, .keyword = "STORE"},
          {.use = key_use::overwrites, .index = first_option, .keyword = "STOREDIST"}};
}

}  // namespace

void add_search_commands(CommandTable& table) {
  using namespace flag;
  constexpr KeySpec asked = first_key(key_use::reads);
  // clang-format off
  table.add(geo::geo_group, {
    {.name = "geosearch", .run = geosearch, .arity = -7, .flags = readonly, .keys = {asked},
     .syntax = "key [FROMMEMBER member | FROMLONLAT longitude latitude] "
               "<BYRADIUS radius <M | KM | FT | MI> | BYBOX width height <M | KM | FT | MI> | "
               "BYPOLYGON num-vertices longitude latitude [longitude latitude ...]> "
               "[ASC | DESC] [COUNT count [ANY]] [WITHCOORD] [WITHDIST] [WITHHASH]",
     .summary = "List the members inside a circle, a box or a polygon.", .since = "6.2.0"},
    {.name = "geosearchstore", .run = geosearch, .arity = -8, .flags = write | denyoom,
     .keys = {first_key(key_use::overwrites), key_at(2, key_use::reads)},
     .syntax = "destination source [FROMMEMBER member | FROMLONLAT longitude latitude] "
               "<BYRADIUS radius <M | KM | FT | MI> | BYBOX width height <M | KM | FT | MI> | "
               "BYPOLYGON num-vertices longitude latitude [longitude latitude ...]> "
               "[ASC | DESC] [COUNT count [ANY]] [STOREDIST]",
     .summary = "Save the members inside a circle, a box or a polygon.", .since = "6.2.0"},
    {.name = "georadius", .run = georadius, .arity = -6, .flags = write | denyoom, .keys = georadius_keys(6),
     .syntax = "key longitude latitude radius <M | KM | FT | MI> [WITHCOORD] [WITHDIST] [WITHHASH] "
               "[COUNT count [ANY]] [ASC | DESC] [STORE key | STOREDIST key]",
     .summary = "List or save the members near a point.", .since = "3.2.0", .find_keys = find_georadius_keys<6>},
    {.name = "georadius_ro", .run = georadius, .arity = -6, .flags = readonly, .keys = {asked},
     .syntax = "key longitude latitude radius <M | KM | FT | MI> [WITHCOORD] [WITHDIST] [WITHHASH] "
               "[COUNT count [ANY]] [ASC | DESC]",
     .summary = "List the members near a point.", .since = "3.2.10"},
    {.name = "georadiusbymember", .run = georadiusbymember, .arity = -5, .flags = write | denyoom,
     .keys = georadius_keys(5),
     .syntax = "key member radius <M | KM | FT | MI> [WITHCOORD] [WITHDIST] [WITHHASH] "
               "[COUNT count [ANY]] [ASC | DESC] [STORE key | STOREDIST key]",
     .summary = "List or save the members near a member.", .since = "3.2.0", .find_keys = find_georadius_keys<5>},
    {.name = "georadiusbymember_ro", .run = georadiusbymember, .arity = -5, .flags = readonly, .keys = {asked},
     .syntax = "key member radius <M | KM | FT | MI> [WITHCOORD] [WITHDIST] [WITHHASH] "
               "[COUNT count [ANY]] [ASC | DESC]",
     .summary = "List the members near a member.", .since = "3.2.10"},
  });
  // clang-format on
}

}  // namespace trawl::geo
