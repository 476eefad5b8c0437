#include "types/time_series/gorilla.h"

namespace trawl::time_series::gorilla {

Code::Code(const Position& start, Sample sample) : end_(start) {
  add_time(static_cast<uint64_t>(sample.time));
  add_value(std::bit_cast<uint64_t>(sample.value));
}

void Code::write_to(std::span<uint64_t> words) const {
  for (const Field& field : std::span(fields_).first(field_count_)) {
    const unsigned shift = field.start % 64;
    words[field.start / 64] |= field.bits << shift;
    if (const uint64_t rest = field.bits >> 1 >> (63 - shift)) words[field.start / 64 + 1] |= rest;
  }
}

void Code::add(uint64_t bits, unsigned width) {
  fields_[field_count_++] = {low_bits(bits, width), end_.bit};
  end_.bit += width;
}

void Code::add_time(uint64_t time) {
  const uint64_t step = time - end_.time;
  const uint64_t change = step - end_.step;
  end_.time = time;
  end_.step = step;
  if (change == 0) return add(0, 1);

  const unsigned signed_width = 65 - std::countl_zero(static_cast<int64_t>(change) < 0 ? ~change : change);
  unsigned ones = 1;
  while (change_widths[ones] < signed_width) ++ones;
  add(low_bits(UINT64_MAX, ones), std::min(ones + 1, most_ones));
  add(change, change_widths[ones]);
}

void Code::add_value(uint64_t value) {
  const uint64_t difference = value ^ end_.value;
  end_.value = value;
  if (difference == 0) return add(0, 1);

  const int leading = std::min(std::countl_zero(difference), (1 << leading_bits) - 1);
  const int trailing = std::countr_zero(difference);
  const unsigned width = 64 - leading - trailing;
  const bool fits_window = leading >= end_.leading() && trailing >= end_.trailing;
  if (fits_window && end_.width < leading_bits + width_bits + width) {
    add(0b01, 2);
  } else {
    add(0b11 | leading << 2 | (width - 1) << (2 + leading_bits), 2 + leading_bits + width_bits);
    end_.width = static_cast<uint8_t>(width);
    end_.trailing = static_cast<uint8_t>(trailing);
  }
  add(difference >> end_.trailing, end_.width);
}

}  // namespace trawl::time_series::gorilla
