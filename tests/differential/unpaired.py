"""The modules that Redis 8's image has and conda-forge's build lacks, so that no real server is at hand for them."""

from support import Client

MODULES = ["ReJSON", "bf", "timeseries"]
CATEGORIES = {"json", "bloom", "cuckoo", "cms", "topk", "tdigest", "timeseries"}
SETTING_PREFIXES = ("bf-", "cf-", "ts-")


def unpaired_commands(redis: Client) -> set[str]:
    return {name.lower() for module in MODULES for name in redis("COMMAND LIST FILTERBY MODULE", module)}
