#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace trawl {

/// The lines of a text file, in UTF-8 and without their endings. It may be in UTF-8, UTF-16 or UTF-32, with
/// or without a byte-order mark, and end its lines in LF, CRLF or CR. Other bytes pass through unchanged.
std::vector<std::string> decode_lines(std::string_view bytes);

/// These throw a ConfigError that gives the cause alone.
std::string read_config_file(const std::string& path);
std::string read_standard_input();

/// After a crash the file is whole, either old or new. It keeps its permissions.
void replace_config_file(const std::string& path, std::string_view text);

}  // namespace trawl
