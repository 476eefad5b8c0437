#include "types/geo/commands.h"

#include <fmt/core.h>

#include <cmath>

#include "base/numbers.h"
#include "types/geo/region.h"
#include "types/sorted_set/commands.h"

namespace trawl::geo {

Point read_point(ArgumentReader& args) {
  const Point point{args.real(), args.real()};
  if (!world.contains(point)) {
    fail(fmt::format("ERR invalid longitude,latitude pair {:f},{:f}", point.longitude, point.latitude));
  }
  return point;
}

double read_unit(Call& call) {
  constexpr Difference upper_case_units{"7.0.0"};
  constexpr std::array metres{1.0, 1000.0, 0.3048, 1609.34};
  const auto unit = call.args.peek();
  const bool any_case = call.has(upper_case_units);
  const std::string_view error = any_case ? "ERR unsupported unit provided. please use M, KM, FT, MI"
                                          : "ERR unsupported unit provided. please use m, km, ft, mi";
  if (!any_case && unit != lower_case(unit)) fail(error);
  return metres[call.args.one_of({"m", "km", "ft", "mi"}, error)];
}

std::optional<Point> locate(const SortedSet* set, std::string_view member) {
  const auto score = set != nullptr ? set->score(member) : std::nullopt;
  if (!score) return std::nullopt;
  return point_of(*score);
}

void reply_point(Call& call, Point point) {
  constexpr Difference shortest_digits{"8.0.0"};
  call.reply.array(2);
  for (const double degrees : {point.longitude, point.latitude}) {
    call.does(shortest_digits) ? call.reply.real(degrees) : call.reply.real_text(format_long_double(degrees));
  }
}

void reply_distance(Reply& reply, double distance) {
  const int64_t ten_thousandths = std::llrint(distance * 10000);
  reply.bulk(fmt::format("{}.{:04}", ten_thousandths / 10000, ten_thousandths % 10000));
}

namespace {

void geoadd(Call& call) {
  ArgumentReader& args = call.args;
  const auto key = args.text();
  ScoreWrite write;
  while (true) {
    if (args.take("nx")) {
      write.only_new = true;
    } else if (args.take("xx")) {
      write.only_present = true;
    } else if (args.take("ch")) {
      write.counts_updates = true;
    } else {
      break;
    }
  }
  if (args.done() || args.left() % 3 != 0 || (write.only_new && write.only_present)) fail(errors::syntax);
  for (ArgumentReader check = args; !check.done(); check.text()) read_point(check);

  auto set = call.db.write<SortedSet>(key);
  set->reserve(args.left() / 3);
  while (!args.done()) {
    const double score = score_of(read_point(args));
    write.apply(*set, args.text(), score);
  }
  write.announce(set);
  call.reply.integer(write.count());
}

void geopos(Call& call) {
  const auto* set = call.db.read<SortedSet>(call.args.text());
  call.reply.array(call.args.left());
  for (const auto member : call.args.rest()) {
    const auto point = locate(set, member);
    point ? reply_point(call, *point) : call.reply.null_array();
  }
}

void geohash(Call& call) {
  const auto* set = call.db.read<SortedSet>(call.args.text());
  call.reply.array(call.args.left());
  for (const auto member : call.args.rest()) {
    const auto point = locate(set, member);
    point ? call.reply.bulk(standard_geohash(*point)) : call.reply.null();
  }
}

void geodist(Call& call) {
  const auto key = call.args.text();
  const Arguments members = call.args.texts(2);
  const double unit = call.args.left() == 1 ? read_unit(call) : 1;
  call.args.end();

  const auto* set = call.db.read<SortedSet>(key);
  const auto from = locate(set, members[0]);
  const auto to = locate(set, members[1]);
  from&& to ? reply_distance(call.reply, distance(*from, *to) / unit) : call.reply.null();
}

}  // namespace
}  // namespace trawl::geo

namespace trawl {

void add_geo(Catalog& catalog) {
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr KeySpec asked = first_key(key_use::reads);
  // clang-format off
  table.add(geo::geo_group, {
    {.name = "geoadd", .run = geo::geoadd, .arity = -5, .flags = write | denyoom,
     .keys = {first_key(key_use::updates)},
     .syntax = "key [NX | XX] [CH] longitude latitude member [longitude latitude member ...]",
     .summary = "Put members at places on the globe.", .since = "3.2.0"},
    {.name = "geopos", .run = geo::geopos, .arity = -2, .flags = readonly, .keys = {asked},
     .syntax = "key [member [member ...]]", .summary = "Give where members are, in degrees.", .since = "3.2.0"},
    {.name = "geohash", .run = geo::geohash, .arity = -2, .flags = readonly, .keys = {asked},
     .syntax = "key [member [member ...]]", .summary = "Give where members are, as standard geohashes.",
     .since = "3.2.0"},
    {.name = "geodist", .run = geo::geodist, .arity = -4, .flags = readonly, .keys = {asked},
     .syntax = "key member1 member2 [M | KM | FT | MI]", .summary = "Give how far apart two members are.",
     .since = "3.2.0"},
  });
  // clang-format on
  geo::add_search_commands(table);
}

}  // namespace trawl
