#pragma once

#include <cstdint>
#include <string>

namespace trawl::geo {

/// In degrees.
struct Point {
  double longitude = 0;
  double latitude = 0;
};

struct Bounds {
  double west;
  double east;
  double south;
  double north;

  bool contains(Point point) const {
    return point.longitude >= west && point.longitude <= east && point.latitude >= south &&
           point.latitude <= north;
  }
};

/// What a score can express: the square of the Web Mercator map.
constexpr Bounds world{-180, 180, -85.05112878, 85.05112878};

/// A square of the grid that halves the world `depth` times each way.
struct Cell {
  /// A score is a cell of this depth, with the bits of its column and row interleaved.
  static constexpr int finest = 26;

  static Cell at(Point point, int depth);

  /// The grid wraps round at its edges.
  Cell neighbour(int east, int north) const;
  Bounds bounds() const;

  /// The scores of the points inside are those in [first_score, end_score).
  double first_score() const;
  double end_score() const;

  bool operator==(const Cell&) const = default;

  uint32_t column;
  uint32_t row;
  int depth;
};

double score_of(Point point);

/// The middle of the score's cell. Any score gives some point of the world.
Point point_of(double score);

/// The 11 characters of a standard geohash, whose grid reaches the poles.
std::string standard_geohash(Point point);

}  // namespace trawl::geo
