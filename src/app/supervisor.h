#pragma once

#include <spdlog/fwd.h>

#include <string>
#include <string_view>

#include "config/settings.h"

namespace trawl {

/// The service manager that started the program, if the `supervised` setting and the environment agree on
/// one.
class Supervisor {
 public:
  Supervisor(Supervision wanted, spdlog::logger& log);

  bool is_present() const { return kind_ != Supervision::no; }
  void report_ready() const;

 private:
  void notify_systemd(std::string_view state) const;

  spdlog::logger& log_;
  Supervision kind_ = Supervision::no;
  std::string systemd_socket_;
};

}  // namespace trawl
