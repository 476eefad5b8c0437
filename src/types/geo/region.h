#pragma once

#include <optional>
#include <span>
#include <vector>

#include "types/geo/geohash.h"

namespace trawl::geo {

/// Metres along a great circle.
double distance(Point from, Point to);

/// A circle, a box or a polygon on the globe. Lengths are in metres.
class Region {
 public:
  static Region circle(Point centre, double radius) { return {centre, radius, radius, true}; }
  static Region box(Point centre, double width, double height) {
    return {centre, width / 2, height / 2, false};
  }

  /// The edges are straight on a map of longitude against latitude, so none crosses the date line. The centre
  /// is the vertices' mean on the globe. They must outlive the region.
  static Region polygon(std::span<const Point> vertices);

  /// How far a point is from the centre, if it is inside.
  std::optional<double> distance_inside(Point point) const;

  /// At most nine cells that hold the whole region. Their size and order are Redis's, because they decide the
  /// order of an unsorted search and what ANY finds first.
  std::vector<Cell> cover() const;

 private:
  Region(Point centre, double half_width, double half_height, bool round)
      : centre_(centre), half_width_(half_width), half_height_(half_height), round_(round) {}

  Bounds bounds() const;
  int likely_depth() const;
  Cell middle_cell(Bounds wanted) const;

  Point centre_;
  double half_width_;
  double half_height_;
  bool round_;

  /// Only for a polygon, which is otherwise the circle round these bounds.
  std::span<const Point> vertices_;
  Bounds extent_{};
};

}  // namespace trawl::geo
