#include "rdb/module_fields.h"

#include <fmt/core.h>

namespace trawl::rdb {
namespace {

constexpr std::string_view id_letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
constexpr int bits_a_letter = 6;
constexpr int version_bits = 10;

/// Signed integers are written as unsigned ones too.
enum FieldKind : uint8_t { end_mark = 0, integer_field = 2, double_field = 4, string_field = 5 };

void expect_field(Input& in, FieldKind kind) {
  require(in.length() == kind, "a module's value has a field of the wrong kind");
}

}  // namespace

ModuleId read_module_id(Input& in) {
  const uint64_t packed = in.length();
  ModuleId id{.version = static_cast<int>(packed % (1U << version_bits))};
  for (int shift = 64 - bits_a_letter; shift >= version_bits; shift -= bits_a_letter) {
    id.name += id_letters[(packed >> shift) % id_letters.size()];
  }
  return id;
}

void write_module_id(Output& out, std::string_view name, int version) {
  uint64_t packed = 0;
  for (const char letter : name) packed = packed << bits_a_letter | id_letters.find(letter);
  out.length(packed << version_bits | version);
}

void reject_module(const ModuleId& id) {
  reject(fmt::format("it holds data of the module '{}', and Trawl has no modules", id.name));
}

void ModuleOutput::integer(uint64_t value) {
  out_.length(integer_field);
  out_.length(value);
}

void ModuleOutput::real(double value) {
  out_.length(double_field);
  out_.little(value);
}

void ModuleOutput::string(std::string_view text) {
  out_.length(string_field);
  out_.string(text);
}

void ModuleOutput::end() { out_.length(end_mark); }

uint64_t ModuleInput::integer() {
  expect_field(in_, integer_field);
  return in_.length();
}

double ModuleInput::real() {
  expect_field(in_, double_field);
  return in_.little<double>();
}

std::string_view ModuleInput::string() {
  expect_field(in_, string_field);
  return in_.string(scratch_);
}

void ModuleInput::end() { expect_field(in_, end_mark); }

}  // namespace trawl::rdb
