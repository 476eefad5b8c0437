#include "features/persistence/files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

namespace trawl {

std::string path_in(std::string_view folder, std::string_view name) {
  if (name.starts_with('/')) return std::string(name);
  return fmt::format("{}{}{}", folder, folder.ends_with('/') ? "" : "/", name);
}

void sync_folder_of(const std::string& path) {
  const size_t slash = path.rfind('/');
  const std::string name = slash == std::string::npos ? "." : path.substr(0, slash + 1);
  const Descriptor folder(open(name.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // Some file systems, such as a container's shared folders, can't sync a folder at all.
  if (!folder || (fsync(folder.get()) != 0 && errno != EINVAL)) throw_system_failure("sync", name);
}

Descriptor open_nameless_file(const std::string& folder) {
  std::string path = path_in(folder, "temp-XXXXXX");
  Descriptor file(mkostemp(path.data(), O_CLOEXEC));
  if (file) {
    unlink(path.c_str());
    return file;
  }
  file = Descriptor(memfd_create("trawl", MFD_CLOEXEC));
  if (!file) throw_system_failure("create", "a temporary file");
  return file;
}

std::optional<MappedFile> MappedFile::open(const std::string& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file && errno == ENOENT) return std::nullopt;
  return of(file.get(), path);
}

MappedFile MappedFile::of(int descriptor, std::string_view name) {
  struct stat status {};
  if (descriptor < 0 || fstat(descriptor, &status) != 0) throw_system_failure("open", name);
  if (!S_ISREG(status.st_mode)) throw PersistenceError(fmt::format("{} is not a regular file", name));
  const auto size = static_cast<size_t>(status.st_size);
  if (size == 0) return MappedFile(std::string_view());
  void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
  if (start == MAP_FAILED) throw_system_failure("read", name);
  madvise(start, size, MADV_SEQUENTIAL);
  return MappedFile({static_cast<const char*>(start), size});
}

MappedFile::~MappedFile() {
  if (!bytes_.empty()) munmap(const_cast<char*>(bytes_.data()), bytes_.size());
}

TemporaryFile::TemporaryFile(std::string path)
    : path_(std::move(path)), file_(open(path_.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0644)) {
  if (!file_) throw_system_failure("create", path_);
}

TemporaryFile::~TemporaryFile() {
  if (!committed_) unlink(path_.c_str());
}

void TemporaryFile::sync() const {
  if (fsync(file_.get()) != 0) throw_system_failure("sync", path_);
}

void TemporaryFile::commit(const std::string& target) {
  sync();
  if (std::rename(path_.c_str(), target.c_str()) != 0) throw_system_failure("replace", target);
  committed_ = true;
  sync_folder_of(target);
}

}  // namespace trawl
