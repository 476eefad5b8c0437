#include "config/text_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>

#include "config/error.h"

namespace trawl {
namespace {

/// Far above any real file, and low enough that naming a device or a dump by mistake fails at once.
constexpr size_t max_config_bytes = 64 << 20;

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

struct WideEncoding {
  size_t width;
  bool is_big_endian;

  char32_t unit_at(std::string_view bytes, size_t offset) const {
    char32_t unit = 0;
    for (size_t i = 0; i < width; ++i) {
      unit = unit << 8 | static_cast<unsigned char>(bytes[offset + (is_big_endian ? i : width - 1 - i)]);
    }
    return unit;
  }

  /// A configuration starts with a byte-order mark or with ASCII, whose zero bytes give the encoding away.
  bool fits(std::string_view bytes) const {
    if (bytes.size() < width) return false;
    const char32_t first = unit_at(bytes, 0);
    return first == 0xFEFF || (first > 0 && first < 0x80);
  }
};

constexpr std::array<WideEncoding, 4> wide_encodings{{{4, false}, {4, true}, {2, false}, {2, true}}};

void append_utf8(std::string& text, char32_t code) {
  constexpr std::array<unsigned, 4> lead_bits{0x00, 0xC0, 0xE0, 0xF0};
  int trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  text += static_cast<char>(lead_bits[trailing] | code >> 6 * trailing);
  while (trailing-- > 0) text += static_cast<char>(0x80 | (code >> 6 * trailing & 0x3F));
}

// iconv would need glibc's converter modules, which a small image lacks.
std::string narrow_to_utf8(std::string_view bytes, const WideEncoding& encoding) {
  if (bytes.size() % encoding.width != 0) {
    throw ConfigError("it is UTF-16 or UTF-32, and ends inside a character");
  }
  std::string text;
  for (size_t offset = 0; offset < bytes.size(); offset += encoding.width) {
    char32_t code = encoding.unit_at(bytes, offset);
    if ((code & ~0x3FFU) == 0xD800 && offset + encoding.width < bytes.size()) {
      offset += encoding.width;
      code = 0x10000 + ((code & 0x3FF) << 10 | (encoding.unit_at(bytes, offset) & 0x3FF));
    }
    append_utf8(text, code);
  }
  return text;
}

std::string decode_to_utf8(std::string_view bytes) {
  for (const WideEncoding& encoding : wide_encodings) {
    if (encoding.fits(bytes)) return narrow_to_utf8(bytes, encoding);
  }
  return std::string(bytes);
}

struct CloseStream {
  void operator()(FILE* stream) const { std::fclose(stream); }
};
using OwnedStream = std::unique_ptr<FILE, CloseStream>;

void require_success(bool succeeded) {
  if (!succeeded) throw ConfigError(std::generic_category().message(errno));
}

std::string read_stream(FILE* stream) {
  std::string bytes;
  std::array<char, 4096> block;
  while (std::feof(stream) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), stream));
    require_success(std::ferror(stream) == 0);
    if (bytes.size() > max_config_bytes) throw ConfigError("it is too large to be a configuration");
  }
  return bytes;
}

void sync_folder_of(const std::string& path) {
  const OwnedStream folder(std::fopen(std::filesystem::path(path).parent_path().c_str(), "re"));
  require_success(folder && fsync(fileno(folder.get())) == 0);
}

}  // namespace

std::vector<std::string> decode_lines(std::string_view bytes) {
  const std::string text = decode_to_utf8(bytes);
  if (text.find('\0') != std::string::npos) {
    throw ConfigError("it holds zero bytes, so it is not a text file");
  }

  std::vector<std::string> lines;
  for (std::string_view rest = text; !rest.empty();) {
    // Joining files leaves a mark at the start of each.
    while (rest.starts_with(utf8_mark)) rest.remove_prefix(utf8_mark.size());
    const size_t end = std::min(rest.find_first_of("\r\n"), rest.size());
    lines.emplace_back(rest.substr(0, end));
    rest.remove_prefix(end);
    if (rest.starts_with('\r')) rest.remove_prefix(1);
    if (rest.starts_with('\n')) rest.remove_prefix(1);
  }
  return lines;
}

std::string read_config_file(const std::string& path) {
  const OwnedStream stream(std::fopen(path.c_str(), "re"));
  require_success(stream != nullptr);
  return read_stream(stream.get());
}

std::string read_standard_input() { return read_stream(stdin); }

void replace_config_file(const std::string& path, std::string_view text) {
  std::string temporary = path + ".XXXXXX";
  const int descriptor = mkostemp(temporary.data(), O_CLOEXEC);
  require_success(descriptor >= 0);
  try {
    const OwnedStream stream(fdopen(descriptor, "w"));
    require_success(stream != nullptr);
    if (struct stat old{}; stat(path.c_str(), &old) == 0) {
      require_success(fchmod(descriptor, old.st_mode) == 0);
    }
    require_success(std::fwrite(text.data(), 1, text.size(), stream.get()) == text.size());
    require_success(std::fflush(stream.get()) == 0 && fsync(descriptor) == 0);
    require_success(std::rename(temporary.c_str(), path.c_str()) == 0);
  } catch (const ConfigError&) {
    unlink(temporary.c_str());
    throw;
  }
  sync_folder_of(path);
}

}  // namespace trawl
