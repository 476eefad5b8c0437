#pragma once

namespace trawl {

class Call;

/// For a command that has replaced all keys at once: replays it as FLUSHALL and a RESTORE for each key.
void replay_as_whole_keyspace(Call& call);

}  // namespace trawl
