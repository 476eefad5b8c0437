#pragma once

#include <optional>
#include <vector>

#include "types/geo/geohash.h"

namespace trawl::geo {

/// Metres along a great circle.
double distance(Point from, Point to);

/// A circle or a box on the globe. Lengths are in metres.
class Region {
 public:
  static Region circle(Point centre, double radius) { return {centre, radius, radius, true}; }
  static Region box(Point centre, double width, double height) {
    return {centre, width / 2, height / 2, false};
  }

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

  Point centre_;
  double half_width_;
  double half_height_;
  bool round_;
};

}  // namespace trawl::geo
