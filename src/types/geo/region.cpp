#include "types/geo/region.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace trawl::geo {
namespace {

constexpr double earth_radius = 6372797.560856;
constexpr double half_equator = 20037726.37;
constexpr double radians_a_degree = std::numbers::pi / 180;

double radians(double angle) { return angle * radians_a_degree; }
double degrees(double angle) { return angle / radians_a_degree; }

double distance_north_south(Point from, Point to) {
  return earth_radius * std::abs(radians(to.latitude) - radians(from.latitude));
}

bool neighbours_reach(Cell cell, Bounds wanted) {
  return cell.neighbour(0, 1).bounds().north >= wanted.north &&
         cell.neighbour(0, -1).bounds().south <= wanted.south &&
         cell.neighbour(1, 0).bounds().east >= wanted.east &&
         cell.neighbour(-1, 0).bounds().west <= wanted.west;
}

}  // namespace

double distance(Point from, Point to) {
  const double across = std::sin((radians(to.longitude) - radians(from.longitude)) / 2);
  if (across == 0) return distance_north_south(from, to);
  const double along = std::sin((radians(to.latitude) - radians(from.latitude)) / 2);
  const double haversine =
      along * along + std::cos(radians(from.latitude)) * std::cos(radians(to.latitude)) * across * across;
  // Rounding can take it past 1 for points that are opposite each other.
  return 2 * earth_radius * std::asin(std::sqrt(std::min(haversine, 1.0)));
}

std::optional<double> Region::distance_inside(Point point) const {
  if (!round_ && (distance_north_south(centre_, point) > half_height_ ||
                  distance(point, {centre_.longitude, point.latitude}) > half_width_)) {
    return std::nullopt;
  }
  const double metres = distance(centre_, point);
  if (round_ && metres > half_width_) return std::nullopt;
  return metres;
}

std::vector<Cell> Region::cover() const {
  const Bounds wanted = bounds();
  Cell middle = Cell::at(centre_, likely_depth());
  if (middle.depth > 1 && !neighbours_reach(middle, wanted)) middle = Cell::at(centre_, middle.depth - 1);

  const Bounds held = middle.bounds();
  const auto is_needed = [&](int east, int north) {
    const bool idle = (north < 0 && held.south < wanted.south) || (north > 0 && held.north > wanted.north) ||
                      (east < 0 && held.west < wanted.west) || (east > 0 && held.east > wanted.east);
    return middle.depth == 1 || !idle;
  };
  constexpr std::array<std::pair<int, int>, 9> steps{
      {{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}}};
  std::vector<Cell> cells;
  for (const auto& [east, north] : steps) {
    const Cell cell = middle.neighbour(east, north);
    if (is_needed(east, north) && std::find(cells.begin(), cells.end(), cell) == cells.end()) {
      cells.push_back(cell);
    }
  }
  return cells;
}

Bounds Region::bounds() const {
  const double tall = degrees(half_height_ / earth_radius);
  // A metre is the most longitude on the edge that is nearer to the pole.
  const double poleward_edge = centre_.latitude < 0 ? centre_.latitude - tall : centre_.latitude + tall;
  const double wide = degrees(half_width_ / earth_radius / std::cos(radians(poleward_edge)));
  return {centre_.longitude - wide, centre_.longitude + wide, centre_.latitude - tall,
          centre_.latitude + tall};
}

int Region::likely_depth() const {
  double reach = round_ ? half_width_ : std::hypot(half_width_, half_height_);
  if (reach == 0) return Cell::finest;
  int depth = -1;
  for (; reach < half_equator; reach *= 2) ++depth;
  // Cells narrow towards the poles.
  for (const double latitude : {66.0, 80.0}) {
    if (std::abs(centre_.latitude) > latitude) --depth;
  }
  return std::clamp(depth, 1, Cell::finest);
}

}  // namespace trawl::geo
