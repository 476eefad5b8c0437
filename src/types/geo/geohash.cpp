#include "types/geo/geohash.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

namespace trawl::geo {
namespace {

/// Mask n has runs of 2^n ones, with as many zeros between them.
constexpr std::array<uint64_t, 6> run_masks{0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f,
                                            0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff};

/// Moves bit n to bit 2n.
uint64_t spread(uint64_t bits) {
  for (int n = 4; n >= 0; --n) bits = (bits | bits << (1 << n)) & run_masks[n];
  return bits;
}

/// Moves bit 2n to bit n.
uint32_t gather(uint64_t bits) {
  bits &= run_masks[0];
  for (int n = 0; n <= 4; ++n) bits = (bits | bits >> (1 << n)) & run_masks[n + 1];
  return static_cast<uint32_t>(bits);
}

uint64_t interleave(Cell cell) { return spread(cell.column) << 1 | spread(cell.row); }

Cell cell_within(Bounds area, Point point, int depth) {
  const auto index = [depth](double value, double low, double high) {
    return static_cast<uint32_t>((value - low) / (high - low) * (1 << depth));
  };
  return {index(point.longitude, area.west, area.east), index(point.latitude, area.south, area.north), depth};
}

double score_at(uint64_t bits, int depth) { return static_cast<double>(bits << 2 * (Cell::finest - depth)); }

}  // namespace

Cell Cell::at(Point point, int depth) { return cell_within(world, point, depth); }

Cell Cell::neighbour(int east, int north) const {
  const auto step = [this](uint32_t index, int by) {
    return by == 0 ? index : (index + by) & ((1U << depth) - 1);
  };
  return {step(column, east), step(row, north), depth};
}

Bounds Cell::bounds() const {
  const auto edge = [this](double index, double low, double high) {
    return low + index / (1 << depth) * (high - low);
  };
  return {edge(column, world.west, world.east), edge(column + 1.0, world.west, world.east),
          edge(row, world.south, world.north), edge(row + 1.0, world.south, world.north)};
}

double Cell::first_score() const { return score_at(interleave(*this), depth); }
double Cell::end_score() const { return score_at(interleave(*this) + 1, depth); }

double score_of(Point point) { return Cell::at(point, Cell::finest).first_score(); }

Point point_of(double score) {
  // ZADD can give a member any score, and not all of them fit an integer.
  const auto bits = static_cast<uint64_t>(std::abs(score) < 0x1p63 ? static_cast<int64_t>(score) : 0);
  const Bounds cell = Cell{gather(bits >> 1), gather(bits), Cell::finest}.bounds();
  return {std::clamp((cell.west + cell.east) / 2, world.west, world.east),
          std::clamp((cell.south + cell.north) / 2, world.south, world.north)};
}

std::string standard_geohash(Point point) {
  constexpr std::string_view alphabet = "0123456789bcdefghjkmnpqrstuvwxyz";
  const uint64_t bits = interleave(cell_within({-180, 180, -90, 90}, point, Cell::finest));
  std::string text;
  for (int shift = 2 * Cell::finest - 5; shift >= 0; shift -= 5) text += alphabet[bits >> shift & 31];
  // A score has too few bits for the last character.
  return text + '0';
}

}  // namespace trawl::geo
