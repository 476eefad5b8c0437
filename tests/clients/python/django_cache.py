"""Uses the server as Django's cache, through django-redis, and reports."""

import json
import os

from django.conf import settings
from django.core.cache import cache

settings.configure(CACHES={"default": {
    "BACKEND": "django_redis.cache.RedisCache",
    "LOCATION": os.environ["REDIS_URL"],
}})

cache.set("profile", {"languages": ["fr", "ja"]}, timeout=1000)
cache.set("visits", 41)
cache.set_many({f"page:{number}": number for number in range(500)})
with cache.lock("guard"):
    locked_twice = cache.lock("guard").acquire(blocking=False)

print(json.dumps({
    "object": cache.get("profile"),
    "expires": 900 < cache.ttl("profile") <= 1000,
    "added_again": cache.add("profile", "other"),
    "incremented": cache.incr("visits"),
    "many": cache.get_many(["page:1", "page:2", "absent"]),
    "locked_twice": locked_twice,
    "iterated": len(list(cache.iter_keys("page:*"))),
    "deleted": cache.delete_pattern("page:*"),
    "left": sorted(cache.keys("*")),
}))
