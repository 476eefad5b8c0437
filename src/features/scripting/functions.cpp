#include "features/scripting/functions.h"

#include <fmt/core.h>

#include <utility>

#include "base/error.h"
#include "engine/engine.h"
#include "engine/info.h"

namespace trawl {
namespace {

[[noreturn]] void fail_function_exists(std::string_view name) {
  fail(fmt::format("ERR Function {} already exists", name));
}

}  // namespace

std::vector<std::string_view> Functions::sources() const {
  std::vector<std::string_view> all;
  all.reserve(libraries_.size());
  for (const auto& [name, library] : libraries_) all.emplace_back(library.source);
  return all;
}

void Functions::load(std::span<const std::string_view> sources, Policy policy) {
  Libraries incoming;
  Index incoming_index;
  size_t incoming_memory = 0;
  for (const std::string_view source : sources) {
    if (!compiler_) compiler_ = std::make_unique<LibraryCompiler>(engine().host(), engine().dialect());
    Library compiled = compiler_->compile(source);
    if (incoming.contains(compiled.name)) fail_library_exists(compiled.name);
    const Library& library = incoming.emplace(std::string(compiled.name), std::move(compiled)).first->second;
    for (const auto& [name, function] : library.functions) {
      if (!incoming_index.emplace(name, Indexed{&function, &library}).second) fail_function_exists(name);
    }
    incoming_memory += library.memory();
  }

  // After the check, nothing allocates and so nothing can fail.
  if (policy == Policy::flush) {
    remove_all();
  } else {
    check_names(incoming, incoming_index, policy);
    for (const auto& [name, library] : incoming) remove(name);
  }
  libraries_.merge(incoming);
  index_.merge(incoming_index);
  memory_ += incoming_memory;
  engine().store().heap().charge(incoming_memory);
}

void Functions::check_names(const Libraries& incoming, const Index& incoming_index, Policy policy) const {
  for (const auto& [name, library] : incoming) {
    if (policy == Policy::append && libraries_.contains(name)) {
      fail(fmt::format("ERR Library {} already exists", name));
    }
  }
  for (const auto& [name, indexed] : incoming_index) {
    const auto holder = index_.find(name);
    if (holder != index_.end() && !incoming.contains(holder->second.library->name)) {
      fail_function_exists(name);
    }
  }
}

bool Functions::remove(std::string_view name) {
  const auto found = libraries_.find(name);
  if (found == libraries_.end()) return false;
  const Library& library = found->second;
  for (const auto& [function_name, function] : library.functions) index_.erase(function_name);
  memory_ -= library.memory();
  engine().store().heap().refund(library.memory());
  libraries_.erase(found);
  return true;
}

void Functions::remove_all() {
  index_.clear();
  libraries_.clear();
  engine().store().heap().refund(std::exchange(memory_, 0));
}

void Functions::clear() {
  remove_all();
  compiler_.reset();
}

const Function* Functions::find(std::string_view name) const {
  const auto found = index_.find(name);
  return found != index_.end() ? found->second.function : nullptr;
}

void Functions::settings_changed(const Settings& previous) {
  if (compiler_ && previous.emulate != engine().settings().emulate) compiler_->follow(engine().dialect());
}

void Functions::describe(Info& info) {
  info.set("memory", "number_of_functions", index_.size());
  info.set("memory", "number_of_libraries", libraries_.size());
  const size_t interpreter_bytes = compiler_ ? interpreter().memory() : 0;
  info.set("memory", "used_memory_vm_functions", interpreter_bytes);
  info.add_bytes("memory", "used_memory_vm_total", interpreter_bytes);
  info.set("memory", "used_memory_functions", memory_);
  info.add_bytes("memory", "used_memory_scripts", memory_);
}

void fail_library_exists(std::string_view name) {
  fail(fmt::format("ERR Library '{}' already exists", name));
}

}  // namespace trawl
