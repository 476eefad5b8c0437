#pragma once

#include <spdlog/fwd.h>

#include <string>

#include "config/settings.h"

namespace trawl {

/// Raises the limit on open files as far as allowed. If that is too little, it lowers maxclients and says so.
void fit_open_file_limit(Settings& settings, spdlog::logger& log);

/// For the whole process, so for what malloc holds as well as for the engines' heaps.
void disable_huge_pages(spdlog::logger& log);

/// Moves the program into the background. The foreground process stays until detach(), so that a failed start
/// still shows on the terminal and in the exit status.
class Daemon {
 public:
  /// Returns in the background process alone.
  Daemon();

  void detach() const;

 private:
  int foreground_pipe_ = -1;
};

/// A file that holds the process id for as long as this object lasts. Failing to write it is only a warning,
/// since stock configurations name a place where only root may write.
class PidFile {
 public:
  /// An empty path means no file.
  PidFile(std::string path, spdlog::logger& log);
  ~PidFile();
  PidFile(const PidFile&) = delete;
  PidFile& operator=(const PidFile&) = delete;

 private:
  std::string path_;
};

}  // namespace trawl
