import json
import os
from typing import Any

import redis

tls: dict[str, Any] = {}
if "TLS_CA" in os.environ:
    tls = {"ssl": True, "ssl_ca_certs": os.environ["TLS_CA"], "ssl_check_hostname": True,
           "ssl_certfile": os.environ["TLS_CERT"], "ssl_keyfile": os.environ["TLS_KEY"]}
client: Any = redis.Redis("127.0.0.1", int(os.environ["REDIS_PORT"]), password=os.environ["REDIS_PASSWORD"], **tls)

client.set("binary", b"\x00\r\n\xff")
pipeline = client.pipeline(transaction=False)
for _ in range(1000):
    pipeline.incr("counter")

print(json.dumps({
    "client": " ".join(f"{name}={value}" for name, value in client.client_info().items()),
    "pipeline": pipeline.execute(),
    "transaction": client.pipeline().incr("counter").get("key:0").execute(),
    "missing": client.get("missing"),
    "error": str(client.pipeline(transaction=False).get("hash").execute(raise_on_error=False)[0]),
    "scan": list(client.scan_iter(match="key:*")),
    "hscan": list(client.hscan_iter("hash")),
    "sscan": list(client.sscan_iter("set")),
    "zscan": list(client.zscan_iter("zset")),
}, default=bytes.decode))
