#pragma once

#include <cstddef>

/// The fields of INFO that came after Redis 7.4.
namespace trawl {

class Engine;
class Info;

/// Adds them to the sections that Redis 7.4 has, as far as the emulated server has them.
void describe_additions(Engine& engine, Info& info);

void describe_threads(Engine& engine, Info& info);

/// It walks every key, so that no write has to keep count.
void describe_key_sizes(Engine& engine, Info& info);

}  // namespace trawl
