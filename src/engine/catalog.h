#pragma once

#include <memory>
#include <type_traits>
#include <typeinfo>
#include <vector>

#include "config/settings.h"
#include "engine/command_table.h"
#include "engine/feature.h"
#include "store/value_type.h"

namespace trawl {

class ClientReport;

/// When an engine makes a feature.
enum class Start : uint8_t { on_first_use, with_every_engine, with_main_engine, in_cluster_mode };

/// All that a server is made of. It is built once and then shared, unchanged, by the server's engines.
class Catalog {
 public:
  /// Each has a bit in the word that says who listens for a hook.
  static constexpr size_t most_features = 64;

  struct FeatureKind {
    const std::type_info* type;
    std::unique_ptr<Feature> (*make)(Engine&);
    Start start;
    bool has_info_fields;
  };

  template <class T>
  void add_feature(Start start = Start::on_first_use) {
    const auto make = [](Engine& engine) -> std::unique_ptr<Feature> { return std::make_unique<T>(engine); };
    add({&typeid(T), make, start, !std::is_same_v<decltype(&T::describe), decltype(&Feature::describe)>});
  }

  const std::vector<FeatureKind>& features() const { return features_; }

  /// Throws a std::logic_error if the feature was never added.
  size_t place_of(const std::type_info& feature) const;

  CommandTable commands;
  ValueTypes types;
  Modules modules;

  /// Each sets a feature's fields and flags in CLIENT LIST, for a client that has never used it too.
  std::vector<void (*)(const Client&, ClientReport&)> client_describers;

 private:
  void add(const FeatureKind& kind);

  std::vector<FeatureKind> features_;
};

}  // namespace trawl
