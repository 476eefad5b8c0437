#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/feature.h"
#include "features/scripting/library.h"

namespace trawl {

/// An engine's function libraries. They are data: they are saved, and FLUSHALL leaves them.
class Functions final : public Feature {
 public:
  /// What becomes of the libraries that are there when others are loaded.
  enum class Policy : uint8_t {
    append,   // They stay, and a name that is taken is an error.
    replace,  // They stay unless one of the same name comes.
    flush,    // They all go.
  };
  using Libraries = std::map<std::string, Library, std::less<>>;

  explicit Functions(Engine& engine) : Feature(engine) {}
  ~Functions() override { clear(); }

  /// Each library's source code, shebang included, which is all that load() needs to rebuild it.
  std::vector<std::string_view> sources() const;

  /// Loads them all, or throws CommandError and changes nothing. None of these three announces its change.
  void load(std::span<const std::string_view> sources, Policy policy);

  /// Returns whether there was one of that name.
  bool remove(std::string_view name);
  void clear();

  const Libraries& libraries() const { return libraries_; }
  size_t function_count() const { return index_.size(); }

  /// By its name in any case. Null if there is none.
  const Function* find(std::string_view name) const;

  /// There is one as long as there is a function.
  lua::Interpreter& interpreter() { return compiler_->interpreter(); }

  void settings_changed(const Settings& previous) override;
  void describe(Info& info) override;
  void reset() override { clear(); }

 private:
  struct Indexed {
    const Function* function;
    const Library* library;
  };
  using Index = std::map<std::string_view, Indexed, LessIgnoringCase>;

  void check_names(const Libraries& incoming, const Index& incoming_index, Policy policy) const;
  void remove_all();

  std::unique_ptr<LibraryCompiler> compiler_;
  Libraries libraries_;
  Index index_;
  size_t memory_ = 0;  // Charged to the engine's heap.
};

[[noreturn]] void fail_library_exists(std::string_view name);

}  // namespace trawl
