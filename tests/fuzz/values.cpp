// The targets for bytes that become values.

#include "base/crc64.h"
#include "features/persistence/files.h"
#include "features/persistence/rdb/rdb.h"
#include "fuzz/rig.h"
#include "fuzz/targets.h"

namespace trawl::fuzz {
namespace {

/// A mutation would never find the checksum. A leading V, which is no layout's tag, makes it Valkey's.
std::string as_payload(std::string_view value) {
  const bool is_valkeys = value.starts_with('V');
  std::string payload(value.substr(is_valkeys ? 1 : 0));
  payload += {static_cast<char>(is_valkeys ? rdb::valkey_version : rdb::latest_version), '\0'};
  const uint64_t checksum = crc64(payload);
  for (int shift = 0; shift < 64; shift += 8) payload += static_cast<char>(checksum >> shift);
  return payload;
}

/// A value that loads must be fit for use, and not only for saving.
std::string_view uses_of(const ValueType& type) {
  if (type.name == "string") return "APPEND k x\nPFCOUNT k\n";
  if (type.name == "list") return "LRANGE k 0 -1\nLINSERT k BEFORE a b\nLREM k -1 1\nRPOP k 2\n";
  if (type.name == "set") return "SMEMBERS k\nSADD k 7 x\nSPOP k 2\n";
  if (type.name == "zset") return "ZRANGE k 0 -1 WITHSCORES\nZINCRBY k 1 a\nZRANK k a\nZPOPMAX k 2\n";
  if (type.name == "hash") return "HGETALL k\nHPTTL k FIELDS 2 a b\nHINCRBY k a 1\nHDEL k b\n";
  if (type.name == "ReJSON-RL") {
    return "JSON.RESP k\nJSON.NUMINCRBY k $..* 1\nJSON.ARRPOP k $..*\nJSON.DEL k ..a\n";
  }
  if (type.name == "TSDB-TYPE") {
    return "TS.INFO k DEBUG\nTS.REVRANGE k - + COUNT 9 AGGREGATION twa,std.s 7 EMPTY\nTS.ADD k 9 1\n"
           "TS.INCRBY k 1\nTS.DEL k 3 20\nTS.MGET WITHLABELS FILTER site=hill\n";
  }
  if (type.name == "vectorset") {
    return "VSIM k ELE a FILTER .n\nVEMB k a\nVLINKS k b WITHSCORES\nVADD k VALUES 1 -1 b\nVADD k VALUES 1 1 "
           "c\nVREM k a\n";
  }
  if (type.name == "array") {
    return "ARLASTITEMS k 9\nAROP k 0 99 SUM\nARINSERT k a\nARRING k 3 b\nARDEL k 1\n";
  }
  if (type.name == "MBbloom--") return "BF.MADD k a b c\nBF.EXISTS k d\nBF.INFO k\nBF.LOADCHUNK k 3 ab\n";
  if (type.name == "MBbloomCF") {
    return "CF.INSERT k ITEMS a a a a a\nCF.DEL k a\nCF.COMPACT k\nCF.COUNT k a\n";
  }
  if (type.name == "CMSk-TYPE") return "CMS.INCRBY k a 7\nCMS.MERGE k 2 k k\nCMS.QUERY k a b\n";
  if (type.name == "TopK-TYPE") return "TOPK.INCRBY k a 9 b 2 1 1\nTOPK.LIST k WITHCOUNT\nTOPK.COUNT k a\n";
  if (type.name == "TDIS-TYPE") {
    return "TDIGEST.QUANTILE k 0.01 0.5 0.99\nTDIGEST.RANK k -1 2 1e9\nTDIGEST.TRIMMED_MEAN k 0.1 0.9\n"
           "TDIGEST.ADD k 3\nTDIGEST.MERGE k 1 k\nTDIGEST.BYRANK k 1\n";
  }
  return "XINFO STREAM k FULL\nXREVRANGE k + -\nXADD k * a 1\nXREADGROUP GROUP g c STREAMS k k 0 >\n"
         "XADD k IDMP p m * a 1\nXREADGROUP GROUP g e CLAIM 0 STREAMS k >\nXTRIM k MAXLEN 2 ACKED\n"
         "XAUTOCLAIM k g d 0 0\nXPENDING k g - + 9\nXINFO CONSUMERS k g\nXINFO GROUPS k\nXTRIM k MAXLEN 1\n";
}

}  // namespace

void fuzz_rdb(std::string_view input) {
  Rig rig;
  Caller caller(rig);
  if (starts_as_rdb(input)) {
    try {
      load_rdb(rig.engine(), input, {.file_name = "input"});
    } catch (const PersistenceError& error) {
      require(std::string_view(error.what()).starts_with("can't load input"), "a refusal names the file");
    }
  } else if (input.starts_with('H')) {
    // That is no layout's tag either. It marks the header of a filter's SCANDUMP.
    for (const char* command : {"BF.LOADCHUNK", "CF.LOADCHUNK"}) {
      caller.send({command, "k", "1", input.substr(1)});
    }
  } else {
    caller.send({"RESTORE", "k", "0", as_payload(input)});
  }
  rig.check_data();
  if (const Entry* entry = rig.engine().store().database(0).peek("k")) caller.send(uses_of(entry->type()));
  caller.take_replies();
  rig.check_data();
}

void fuzz_packing(std::string_view input) {
  constexpr std::string_view script = R"(
    local input, format, data = unpack(ARGV)
    pcall(cmsgpack.unpack_limit, input, #format, #data)
    pcall(function() return cmsgpack.unpack(cmsgpack.pack(cmsgpack.unpack(input))) end)
    pcall(struct.size, format)
    pcall(function() return struct.pack(format, struct.unpack(format, data)) end)
    pcall(function() return struct.pack(format, cmsgpack.unpack(data)) end)
    return 1)";
  // Starting an interpreter would take most of the time.
  static std::unique_ptr<Rig> rig;
  if (!rig || rig->is_stopping()) rig = std::make_unique<Rig>();
  const std::string_view format = input.substr(0, input.find('\n'));
  Caller caller(*rig);
  caller.send({"EVAL", script, "0", input, format, input.substr(std::min(format.size() + 1, input.size()))});
  const std::string reply = caller.take_replies();
  require(reply == ":1\r\n" || rig->is_stopping(), "a script can catch any refusal", reply);
}

}  // namespace trawl::fuzz
