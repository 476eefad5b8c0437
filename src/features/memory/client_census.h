#pragma once

#include <optional>

#include "engine/feature.h"

namespace trawl {

/// What INFO and MEMORY say of all an engine's clients together.
struct ClientFigures {
  size_t normal_memory = 0;
  size_t replica_memory = 0;
  size_t largest_input = 0;
  size_t largest_output = 0;

  /// Those that have sent something in the last half second.
  size_t active = 0;
};

/// With many clients, the figures may be a tenth of a second old.
ClientFigures measure_clients(Engine& engine);

/// Keeps the last figures of an engine that has many clients, so that asking often does not walk them often.
class ClientCensus final : public Feature {
 public:
  using Feature::Feature;

  const ClientFigures& recent();

 private:
  ClientFigures figures_;
  std::optional<int64_t> taken_ms_;
};

}  // namespace trawl
