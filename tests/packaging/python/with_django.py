"""A Django test, under unittest."""

import unittest
from datetime import timedelta

from django.conf import settings
from django.core.cache import cache
from django.test import override_settings

from trawl_server import Server


class LoginTest(unittest.TestCase):
    def test_a_login_lasts_an_hour(self) -> None:
        trawl = self.enterContext(Server())
        self.enterContext(override_settings(
            CACHES={"default": {"BACKEND": "django_redis.cache.RedisCache", "LOCATION": trawl.url}}))
        cache.set("login", "ada", 3600)
        self.assertEqual(cache.get("login"), "ada")
        trawl.advance_clock(timedelta(hours=1))
        self.assertIsNone(cache.get("login"))


if __name__ == "__main__":
    settings.configure()
    unittest.main()
