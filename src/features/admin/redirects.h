#pragma once

#include <cstddef>

#include "engine/feature.h"

namespace trawl {

/// CLIENT CAPA redirect: a replica sends such a client to its primary.
class Redirects final : public Feature {
 public:
  using Feature::Feature;

  static bool are_followed_by(const Client& client);
  void offer_to(Client& client);

  Verdict admit(Call& call) override;
  void client_left(Client& client) override;

 private:
  size_t followers_ = 0;
};

}  // namespace trawl
