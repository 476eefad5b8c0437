import json
import os

from redis.cluster import RedisCluster
from redis.exceptions import RedisClusterException

client = RedisCluster(host="127.0.0.1", port=int(os.environ["REDIS_PORT"]), decode_responses=True)
keys = [f"key:{index}" for index in range(int(os.environ["KEY_COUNT"]))]

pipeline = client.pipeline()
for key in keys:
    pipeline.set(key, key)
pipeline.execute()
client.mset({"{tag}a": 1, "{tag}b": 2})
try:
    crossing = client.mget("a", "b")
except RedisClusterException as error:
    crossing = str(error)

print(json.dumps({
    "values": client.mget_nonatomic(keys),
    "scan": list(client.scan_iter(match="key:*")),
    "tagged": client.mget("{tag}a", "{tag}b"),
    "crossing": crossing,
}))
