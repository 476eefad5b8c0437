#include <catch2/catch.hpp>

#include <string>

#include "server/test_client.h"
#include "trawl/server.h"

namespace trawl {
namespace {

TEST_CASE("a cluster's slots move, and its nodes fail over") {
  Server server{"--cluster-enabled", "yes", "--cluster-nodes", "2", "--cluster-replicas", "1"};
  const auto nodes = server.cluster_nodes();
  REQUIRE(nodes.size() == 4);
  CHECK(nodes[0].port == server.port());
  CHECK(nodes[1].primary_id.empty());
  CHECK(nodes[3].primary_id == nodes[1].id);
  const auto at_node = [&](size_t node) { return " 3300 127.0.0.1:" + std::to_string(nodes[node].port); };

  TestClient redis(server.port());
  server.move_slot(3300, nodes[1].id, SlotMove::halfway);
  CHECK(redis("SET b 1") == "ASK" + at_node(1));
  server.move_slot(3300, nodes[1].id);
  CHECK(redis("SET b 1") == "MOVED" + at_node(1));
  server.fail_over(nodes[1].id);
  CHECK(redis("SET b 1") == "MOVED" + at_node(3));
  CHECK(TestClient(nodes[3].port)("SET b 1") == "OK");
  CHECK_THROWS_WITH(server.fail_over("nobody"), "ERR Unknown node nobody");
  CHECK(server.sandbox("other").cluster_nodes()[1].primary_id.empty());
}

}  // namespace
}  // namespace trawl
