#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "base/descriptor.h"
#include "base/persistence_error.h"

namespace trawl {

/// `name` itself if it is absolute.
std::string path_in(std::string_view folder, std::string_view name);

/// Makes a file's creation, renaming or removal last.
void sync_folder_of(const std::string& path);

/// A file that goes when it is closed. It is in memory if the folder takes no files.
Descriptor open_nameless_file(const std::string& folder);

/// A whole file, to be read from front to back.
class MappedFile {
 public:
  /// Nothing if there is no such file. Any other failure throws.
  static std::optional<MappedFile> open(const std::string& path);
  static MappedFile of(int descriptor, std::string_view name);

  MappedFile(MappedFile&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
  ~MappedFile();

  std::string_view bytes() const { return bytes_; }

 private:
  explicit MappedFile(std::string_view bytes) : bytes_(bytes) {}

  std::string_view bytes_;
};

/// A file that takes another's place whole, or is removed. A forked child may write or commit its parent's.
class TemporaryFile {
 public:
  explicit TemporaryFile(std::string path);
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  int descriptor() const { return file_.get(); }
  void sync() const;

  /// Syncs the file, renames it, and syncs the folder.
  void commit(const std::string& target);

 private:
  std::string path_;
  Descriptor file_;
  bool committed_ = false;
};

}  // namespace trawl
