"""Geo commands, over each encoding of a sorted set."""

from random import Random

import pytest

from support import SYNTAX_ERROR, Client, Error, ErrorStarting, Server, StartServer


@pytest.fixture(params=[128, 0], ids=["listpack", "skiplist"])
def server(request: pytest.FixtureRequest, start_server: StartServer) -> Server:
    return start_server("--zset-max-listpack-entries", request.param)


@pytest.fixture
def redis(server: Server) -> Client:
    redis = server.connect()
    redis("GEOADD cities -9.1393 38.7223 Lisbon -8.6291 41.1579 Porto -3.7038 40.4168 Madrid 18.4241 -33.9249 Cape")
    return redis


def test_a_position_is_kept_as_a_score(redis: Client) -> None:
    assert redis("ZSCORE cities Lisbon") == "1966377783327353"
    assert redis("GEOPOS cities Lisbon nowhere") == [["-9.13930267095565796", "38.72230020357074665"], None]
    assert redis("GEOHASH cities Lisbon nowhere") == ["eycs210vwz0", None]
    assert redis("GEODIST cities Lisbon Porto KM") == "274.3731"
    assert redis("GEODIST cities Lisbon nowhere") is None


def test_geoadd_checks_every_point_first(redis: Client) -> None:
    assert redis("GEOADD cities 1 1 a 0 86 b") == Error("ERR invalid longitude,latitude pair 0.000000,86.000000")
    assert redis("GEOADD cities NX XX 1 1 a") == SYNTAX_ERROR
    assert redis("GEOADD cities XX CH 1 1 a 2 2 Cape") == 1
    assert redis("ZCARD cities") == 4


def test_searches_by_circle_and_by_box(redis: Client) -> None:
    assert redis("GEOSEARCH cities FROMMEMBER Porto BYRADIUS 500 km DESC") == ["Madrid", "Lisbon", "Porto"]
    assert redis("GEOSEARCH cities FROMMEMBER Porto BYBOX 1000 200 km ASC") == ["Porto", "Madrid"]
    assert redis("GEORADIUS cities 20 -30 20000 km COUNT 1") == ["Cape"]
    assert len(redis("GEORADIUS cities 20 -30 20000 km COUNT 2 ANY")) == 2
    assert len(redis("GEORADIUS cities 20 -30 inf km COUNT", 2**63 - 1)) == 4
    assert redis("GEORADIUSBYMEMBER_RO cities Lisbon 1 m WITHHASH WITHDIST") == [["Lisbon", "0.0000", 1966377783327353]]
    assert redis("GEORADIUSBYMEMBER cities nowhere 1 m") == Error("ERR could not decode requested zset member")


def test_results_are_stored_with_positions_or_distances(redis: Client) -> None:
    assert redis("GEOSEARCHSTORE near cities FROMMEMBER Lisbon BYRADIUS 300 km") == 2
    assert redis("GEOPOS near Porto") == redis("GEOPOS cities Porto")
    assert redis("GEORADIUSBYMEMBER cities Lisbon 300 km STOREDIST near") == 2
    assert float(redis("ZSCORE near Porto")) == pytest.approx(274.3731, abs=1e-4)
    assert redis("GEORADIUS cities 0 0 1 m STORE near") == 0
    assert redis("EXISTS near") == 0


@pytest.mark.parametrize("longitude, latitude", [(0, 0), (179.9, 10), (-179.9, -70), (45, 82)])
def test_a_search_finds_exactly_the_points_within_its_radius(redis: Client, longitude: float, latitude: float) -> None:
    random = Random(1)
    redis("GEOADD points", longitude, latitude, "centre")
    for name in range(100):
        east = (longitude + random.uniform(-2, 2) + 180) % 360 - 180
        redis("GEOADD points", east, latitude + random.uniform(-2, 2), name)
    distances = {name: float(redis("GEODIST points centre", name, "km")) for name in redis("ZRANGE points 0 -1")}
    for radius in (10, 40, 90, 170):
        expected = {name for name, distance in distances.items() if distance <= radius}
        assert sorted(redis("GEORADIUSBYMEMBER points centre", radius, "km")) == sorted(expected)


def test_every_store_destination_needs_permission(redis: Client) -> None:
    redis("ACL SETUSER limited on nopass +@all ~cities ~mine")
    redis("AUTH limited any")
    assert redis("GEORADIUSBYMEMBER cities Lisbon 1 km STORE mine") == 1
    assert redis("GEORADIUSBYMEMBER cities Lisbon 1 km STORE mine STORE other") == ErrorStarting("NOPERM")


def test_a_polygon_finds_what_is_inside_and_measures_from_its_centre(redis: Client) -> None:
    redis("GEOADD g 1 1 left 2 2 notch 3.1 1 right 10 10 far")
    assert redis("GEOSEARCH g BYPOLYGON 5 0 0 4 0 4 3 2 1.5 0 3 ASC") == ["left", "right"]
    assert redis("GEOSEARCH g BYPOLYGON 3 0 0 4 0 2 3 WITHDIST COUNT 1") == [["notch", "111192.4211"]]
    assert "at least 3 vertices" in str(redis("GEOSEARCH g BYPOLYGON 2147483647 0 0 4 0 2 3"))


def test_a_polygon_of_any_size_and_place_misses_nothing(redis: Client) -> None:
    random = Random(1)
    points = {str(name): (random.uniform(-180, 180), random.uniform(-85, 85)) for name in range(400)}
    redis.pipeline(("GEOADD", "g", x, y, name) for name, (x, y) in points.items())
    for _ in range(60):
        west, east = sorted(random.sample(range(-180, 181, 10), 2))
        south, north = sorted(random.sample(range(-85, 86, 5), 2))
        found = redis("GEOSEARCH g BYPOLYGON 4", west, south, east, south, east, north, west, north)
        assert set(found) == {name for name, (x, y) in points.items() if west < x < east and south < y < north}
