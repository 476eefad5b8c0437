// Preloaded into a server, this makes the kernel seem to be another. The macros say how:
//   SHIM_PAGE_SIZE  Its pages have this many bytes.
//   SHIM_NO_IPV6    It was built or booted without IPv6.

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>

namespace {

int fail_with(int error) {
  errno = error;
  return -1;
}

}  // namespace

#ifdef SHIM_NO_IPV6

extern "C" int socket(int family, int type, int protocol) noexcept {
  if (family == AF_INET6) return fail_with(EAFNOSUPPORT);
  return static_cast<int>(syscall(SYS_socket, family, type, protocol));
}

#endif
#ifdef SHIM_PAGE_SIZE

namespace {

constexpr size_t page_size = SHIM_PAGE_SIZE;

size_t whole_pages(size_t size) { return (size + page_size - 1) / page_size * page_size; }

/// A range must start on a page, and takes in all of its last page.
int call_on_pages(long call, void* start, size_t size, long argument) {
  if (reinterpret_cast<uintptr_t>(start) % page_size != 0) return fail_with(EINVAL);
  return static_cast<int>(syscall(call, start, whole_pages(size), argument));
}

/// Reserves addresses that start on a page, as high as they can lie, which is where the kernel puts them.
long reserve_pages(void* hint, size_t size) {
  const long found = syscall(SYS_mmap, hint, size + page_size, long{PROT_NONE},
                             long{MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE}, -1L, 0L);
  if (found == -1) return -1;
  const size_t lead = page_size - static_cast<size_t>(found) % page_size;
  const long start = found + static_cast<long>(lead);
  syscall(SYS_munmap, found, lead);
  if (lead < page_size) syscall(SYS_munmap, start + static_cast<long>(size), page_size - lead);
  return start;
}

}  // namespace

extern "C" {

int getpagesize() noexcept { return page_size; }

long sysconf(int name) noexcept {
  if (name == _SC_PAGESIZE) return page_size;
  const auto real = reinterpret_cast<long (*)(int)>(dlsym(RTLD_NEXT, "sysconf"));
  if (name != _SC_PHYS_PAGES && name != _SC_AVPHYS_PAGES) return real(name);
  return real(name) / (static_cast<long>(page_size) / real(_SC_PAGESIZE));
}

void* mmap(void* hint, size_t size, int protection, int flags, int file, off_t offset) noexcept {
  auto start = reinterpret_cast<long>(hint);
  if ((flags & MAP_FIXED) == 0) start = reserve_pages(hint, whole_pages(size));
  if (start == -1) return MAP_FAILED;
  if (static_cast<size_t>(start | offset) % page_size != 0) {
    errno = EINVAL;
    return MAP_FAILED;
  }
  return reinterpret_cast<void*>(syscall(SYS_mmap, start, whole_pages(size), long{protection},
                                         long{flags | MAP_FIXED}, long{file}, offset));
}

void* mmap64(void* hint, size_t size, int protection, int flags, int file, off64_t offset) noexcept {
  return mmap(hint, size, protection, flags, file, offset);
}

int munmap(void* start, size_t size) noexcept { return call_on_pages(SYS_munmap, start, size, 0); }

int madvise(void* start, size_t size, int advice) noexcept {
  return call_on_pages(SYS_madvise, start, size, advice);
}

int mprotect(void* start, size_t size, int protection) noexcept {
  return call_on_pages(SYS_mprotect, start, size, protection);
}
}

#endif
