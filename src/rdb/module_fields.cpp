#include "rdb/module_fields.h"

#include <fmt/core.h>

namespace trawl::rdb {
namespace {

constexpr std::string_view id_letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
constexpr int bits_a_letter = 6;
constexpr int version_bits = 10;

/// Signed integers are written as unsigned ones too.
enum FieldKind : uint8_t {
  end_mark = 0,
  old_signed_field = 1,
  integer_field = 2,
  float_field = 3,
  double_field = 4,
  string_field = 5
};

void expect_field(Input& in, FieldKind kind) {
  require(in.length() == kind, "a module's value has a field of the wrong kind");
}

}  // namespace

bool skip_module_fields(Input& in) {
  std::string scratch;
  bool has_string = false;
  for (;;) {
    switch (in.length()) {
      case end_mark: return has_string;
      case old_signed_field:
      case integer_field: in.length(); break;
      case float_field: in.bytes(sizeof(float)); break;
      case double_field: in.bytes(sizeof(double)); break;
      case string_field:
        in.string(scratch);
        has_string = true;
        break;
      default: reject("a module's value has a field of an unknown kind");
    }
  }
}

void skip_key_metadata(Input& in) {
  constexpr uint32_t may_be_ignored = 1;
  for (size_t left = in.count(); left > 0; --left) {
    require((in.little<uint32_t>() & may_be_ignored) != 0,
            "a key has metadata that only its module can load, and Trawl has no such module");
    skip_module_fields(in);
  }
}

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
  reject(fmt::format("it holds data of the module '{}', and Trawl has no such module", id.name));
}

void ModuleOutput::integer(uint64_t value) {
  out_.length(integer_field);
  out_.length(value);
}

void ModuleOutput::real(double value) {
  out_.length(double_field);
  out_.little(value);
}

void ModuleOutput::single(float value) {
  out_.length(float_field);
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

float ModuleInput::single() {
  expect_field(in_, float_field);
  return in_.little<float>();
}

std::string_view ModuleInput::string() {
  expect_field(in_, string_field);
  return in_.string(scratch_);
}

bool ModuleInput::at_end() const { return in_.peek() == end_mark; }

void ModuleInput::end() { expect_field(in_, end_mark); }

}  // namespace trawl::rdb
