"""What the server asks of the kernel: pages, mappings, descriptors and address families."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import pytest

from support import Client, Server, StartServer, wait_until
from support.kernel import server_under_shim
from support.tls import Certificates
from support.usage import memory

MB = 1 << 20

# Sizes take turns, and so the slabs of each lie between those of the others.
WRITE_THREE_SIZES = """
for i = 1, ARGV[1] do
  for _, size in ipairs {500, 600, 700} do redis.call('SET', size .. ':' .. i, string.rep('x', size) .. i) end
end"""
DELETE_TWO_SIZES = "for i = 1, ARGV[1] do redis.call('DEL', '500:' .. i, '700:' .. i) end"
COUNT_INTACT = """
local intact = 0
for i = 1, ARGV[1] do
  if redis.call('GET', ARGV[2] .. ':' .. i) == string.rep('x', ARGV[2]) .. i then intact = intact + 1 end
end
return intact"""


@pytest.mark.parametrize("page_kb", [4, 16, 64])
def test_giving_memory_back_harms_no_key_at_any_page_size(tmp_path: Path, page_kb: int) -> None:
    if page_kb << 10 < os.sysconf("SC_PAGESIZE"):
        pytest.skip("pages can't be made smaller than they are")
    keys = 12_000
    with server_under_shim(f"SHIM_PAGE_SIZE={page_kb << 10}", tmp_path) as server:
        redis = server.connect()
        for _ in range(2):
            assert redis("EVAL", WRITE_THREE_SIZES, 0, keys) is None
            assert [redis("EVAL", COUNT_INTACT, 0, keys, size) for size in (500, 600, 700)] == [keys] * 3
            full = memory(server)
            assert redis("EVAL", DELETE_TWO_SIZES, 0, keys) is None
            assert redis("MEMORY PURGE") == "OK"
            assert memory(server) < full - 2 * MB
            assert redis("EVAL", COUNT_INTACT, 0, keys, 600) == keys
        assert redis("DEBUG RELOAD") == "OK"
        assert redis("EVAL", COUNT_INTACT, 0, keys, 600) == keys


def mappings(server: Server) -> int:
    return len(Path(f"/proc/{server.process.pid}/maps").read_text().splitlines())


def skip_without_slabs(server: Server) -> None:
    if server.is_sanitized:
        pytest.skip("under a sanitizer, memory comes from its own allocator")


def test_a_heap_with_gaps_needs_few_mappings(server: Server, redis: Client) -> None:
    skip_without_slabs(server)
    before = mappings(server)
    # Each database takes a little more than two of the heap's 2 MB arenas.
    for _ in range(6):
        for database in range(8):
            redis("SELECT", database)
            assert redis("DEBUG POPULATE 4400", redis("DBSIZE"), 950) == "OK"
    assert int(redis.info("memory")["used_memory"]) > 190 * MB
    assert mappings(server) - before < 30
    for database in range(0, 8, 2):
        redis.pipeline([("SELECT", database), "FLUSHDB SYNC", "MEMORY PURGE"])
    assert mappings(server) - before < 30


def test_sandboxes_are_small_and_share_mappings(server: Server, redis: Client) -> None:
    skip_without_slabs(server)
    before, resident = mappings(server), memory(server)
    for number in range(200):
        assert redis.pipeline([("TRAWL", "SANDBOX", "ENTER", number), "SET k v"]) == ["OK", "OK"]
    assert mappings(server) - before < 20
    assert memory(server) - resident < 200 * MB // 4


@pytest.mark.parametrize("disabled", [False, True])
def test_huge_pages_are_asked_for_unless_disabled(start_server: StartServer, disabled: bool) -> None:
    if not Path("/sys/kernel/mm/transparent_hugepage").exists():
        pytest.skip("this kernel has no transparent huge pages")
    server = start_server(*["--disable-thp", "yes"] * disabled)
    skip_without_slabs(server)
    redis = server.connect()
    assert redis("CONFIG GET disable-thp") == ["disable-thp", "yes" if disabled else "no"]
    before = size_advised_huge(server)
    assert redis("DEBUG POPULATE 20000 key 950") == "OK"
    assert (size_advised_huge(server) > before) != disabled
    if disabled:
        assert "THP_enabled:\t0" in Path(f"/proc/{server.process.pid}/status").read_text()


def size_advised_huge(server: Server) -> int:
    areas = re.findall(r"^Size: +(\d+) kB.*?^VmFlags:(.*?)$", Path(f"/proc/{server.process.pid}/smaps").read_text(),
                       re.MULTILINE | re.DOTALL)
    return sum(int(size) for size, flags in areas if "hg" in flags.split())


def inheritable(server: Server) -> list[str]:
    """What a program started by the server's process would find open, besides the standard streams."""
    found = []
    for descriptor in Path(f"/proc/{server.process.pid}/fd").iterdir():
        try:
            flags = re.findall(r"flags:\s*(\d+)", (descriptor.parent.parent / "fdinfo" / descriptor.name).read_text())
            if int(descriptor.name) > 2 and not int(flags[0], 8) & os.O_CLOEXEC:
                found.append(os.readlink(descriptor))
        except FileNotFoundError:
            continue
    return found


@pytest.mark.parametrize("tls", ["no", "yes"])
def test_every_descriptor_closes_on_exec(start_server: StartServer, certificates: Certificates, tmp_path: Path,
                                         free_port: Callable[[], int], tls: str) -> None:
    tls_port = free_port()
    primary = start_server(*certificates.server_arguments(tls_port), "--unixsocket", tmp_path / "s",
                           "--appendonly", "yes", "--pidfile", "pid", "--repl-diskless-sync-delay", 0)
    replica = start_server(*certificates.server_arguments(free_port()), "--tls-replication", tls,
                           "--replicaof", "localhost", tls_port if tls == "yes" else primary.port)
    target = start_server()
    redis, follower = primary.connect(), replica.connect()
    wait_until(lambda: follower.info("replication")["master_link_status"] == "up")
    assert redis.pipeline(["SET k v", f"MIGRATE 127.0.0.1 {target.port} k 0 30000 COPY"]) == ["OK", "OK"]
    with certificates.connect(tls_port) as secure, Client.unix(tmp_path / "s") as local:
        assert secure("PING") == local("PING") == "PONG"
        assert redis("BGSAVE SCHEDULE").startswith("Background saving")
        assert inheritable(primary) == inheritable(replica) == []


def test_without_ipv6_its_addresses_are_skipped(tmp_path: Path) -> None:
    with server_under_shim("SHIM_NO_IPV6", tmp_path, ["--bind", "127.0.0.1", "::1"]) as server:
        redis = server.connect()
        assert redis("CONFIG GET bind") == ["bind", "127.0.0.1 ::1"]
        assert "Not listening on ::1" in server.log
        assert redis("CONFIG SET bind", "::1 127.0.0.1") == "OK"
        assert server.connect()("PING") == "PONG"
        assert redis("REPLICAOF ::1", server.port) == "OK"
        wait_until(lambda: "it can't be reached: Address family not supported" in server.log)
    with pytest.raises(AssertionError, match="configured to listen nowhere"):
        server_under_shim("SHIM_NO_IPV6", tmp_path, ["--bind", "::1"])
