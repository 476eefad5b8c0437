#include "server/log.h"

#include <spdlog/logger.h>
#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/sinks/syslog_sink.h>

#include <array>
#include <cstdio>
#include <mutex>
#include <system_error>

#include "server/log_level.h"

namespace trawl {
namespace {

/// The character that stands for a level in Redis's log.
class LevelMark : public spdlog::custom_flag_formatter {
 public:
  void format(const spdlog::details::log_msg& message, const std::tm&, spdlog::memory_buf_t& line) override {
    constexpr std::string_view marks = ".-*####";
    line.push_back(marks[message.level]);
  }

  std::unique_ptr<custom_flag_formatter> clone() const override { return std::make_unique<LevelMark>(); }
};

/// Opens the file for each line, because logrotate's rules for Redis rename it and send no signal.
class ReopeningSink : public spdlog::sinks::base_sink<std::mutex> {
 public:
  explicit ReopeningSink(std::string path) : path_(std::move(path)) {
    if (!append("")) {
      throw std::system_error(errno, std::generic_category(), "can't open the log file " + path_);
    }
  }

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    spdlog::memory_buf_t line;
    formatter_->format(message, line);
    append({line.data(), line.size()});
  }

  void flush_() override {}

  bool append(std::string_view text) const {
    FILE* file = std::fopen(path_.c_str(), "ae");
    if (file == nullptr) return false;
    std::fwrite(text.data(), 1, text.size(), file);
    return std::fclose(file) == 0;
  }

  std::string path_;
};

spdlog::sink_ptr line_sink(const std::string& path) {
  if (path.empty()) return std::make_shared<spdlog::sinks::stdout_sink_mt>();
  return std::make_shared<ReopeningSink>(path);
}

spdlog::sink_ptr system_log_sink(const Settings& settings) {
  constexpr std::array facilities{LOG_LOCAL0, LOG_LOCAL1, LOG_LOCAL2, LOG_LOCAL3, LOG_LOCAL4,
                                  LOG_LOCAL5, LOG_LOCAL6, LOG_LOCAL7, LOG_USER};
  return std::make_shared<spdlog::sinks::syslog_sink_mt>(settings.syslog_ident, LOG_PID,
                                                         facilities.at(settings.syslog_facility), false);
}

}  // namespace

std::shared_ptr<spdlog::logger> open_log(const Settings& settings) {
  auto log = std::make_shared<spdlog::logger>("trawl", line_sink(settings.logfile));
  if (settings.syslog_enabled) log->sinks().push_back(system_log_sink(settings));

  auto formatter = std::make_unique<spdlog::pattern_formatter>();
  formatter->add_flag<LevelMark>('*').set_pattern("%P:M %d %b %Y %H:%M:%S.%e %* %v");
  log->set_formatter(std::move(formatter));
  log->set_level(spdlog_level(settings.loglevel));
  return log;
}

}  // namespace trawl
