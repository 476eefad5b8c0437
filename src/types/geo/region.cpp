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

/// Whether the cell and its neighbours hold all of `wanted`, which does not wrap round.
bool surrounds(Cell cell, Bounds wanted) {
  const Bounds held = cell.bounds();
  const double width = held.east - held.west;
  const double height = held.north - held.south;
  return held.west - width <= wanted.west && held.east + width >= wanted.east &&
         held.south - height <= wanted.south && held.north + height >= wanted.north;
}

/// Whether a line from the point to the east crosses an odd number of edges.
bool encloses(std::span<const Point> vertices, Point point) {
  bool inside = false;
  Point previous = vertices.back();
  for (const Point vertex : vertices) {
    if ((vertex.latitude > point.latitude) != (previous.latitude > point.latitude)) {
      const double along = (point.latitude - vertex.latitude) / (previous.latitude - vertex.latitude);
      if (point.longitude < vertex.longitude + along * (previous.longitude - vertex.longitude)) {
        inside = !inside;
      }
    }
    previous = vertex;
  }
  return inside;
}

Point mean_on_globe(std::span<const Point> points) {
  double x = 0;
  double y = 0;
  double z = 0;
  for (const Point point : points) {
    const double from_axis = std::cos(radians(point.latitude));
    x += from_axis * std::cos(radians(point.longitude));
    y += from_axis * std::sin(radians(point.longitude));
    z += std::sin(radians(point.latitude));
  }
  return {degrees(std::atan2(y, x)), degrees(std::atan2(z, std::hypot(x, y)))};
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

Region Region::polygon(std::span<const Point> vertices) {
  const auto [west, east] = std::ranges::minmax(vertices, {}, &Point::longitude);
  const auto [south, north] = std::ranges::minmax(vertices, {}, &Point::latitude);
  const Point centre = mean_on_globe(vertices);
  double radius = 0;
  for (const double longitude : {west.longitude, east.longitude}) {
    for (const double latitude : {south.latitude, north.latitude}) {
      radius = std::max(radius, distance(centre, {longitude, latitude}));
    }
  }
  Region region = circle(centre, radius);
  region.vertices_ = vertices;
  region.extent_ = {west.longitude, east.longitude, south.latitude, north.latitude};
  return region;
}

std::optional<double> Region::distance_inside(Point point) const {
  if (!vertices_.empty()) {
    if (!extent_.contains(point) || !encloses(vertices_, point)) return std::nullopt;
    return distance(centre_, point);
  }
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
  const Cell middle = middle_cell(wanted);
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

Cell Region::middle_cell(Bounds wanted) const {
  // A polygon's centre may lie beyond the last cell.
  constexpr double margin = 1e-9;
  const Point centre = vertices_.empty()
                           ? centre_
                           : Point{std::min(centre_.longitude, world.east - margin),
                                   std::clamp(centre_.latitude, world.south, world.north - margin)};
  Cell middle = Cell::at(centre, likely_depth());
  if (middle.depth > 1 && !neighbours_reach(middle, wanted)) middle = Cell::at(centre, middle.depth - 1);
  while (!vertices_.empty() && middle.depth > 1 && !surrounds(middle, wanted)) {
    middle = Cell::at(centre, middle.depth - 1);
  }
  return middle;
}

Bounds Region::bounds() const {
  if (!vertices_.empty()) return extent_;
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
