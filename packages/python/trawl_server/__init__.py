"""A real server that answers as Redis does, for tests. With pytest, ask for the fixture `trawl`. Otherwise:

    with Server(emulate="redis-8.8") as server, server.sandbox() as trawl:
        cache = redis.Redis.from_url(trawl.url)
        trawl.advance_clock(timedelta(hours=1))
"""

from .connection import ServerError
from .controls import Controls, Fault, FaultAction
from .reports import ClusterNodeReport, FaultReport, LogReport, TableReport
from .server import Sandbox, Server, executable

__all__ = ["ClusterNodeReport", "Controls", "Fault", "FaultAction", "FaultReport", "LogReport", "Sandbox", "Server",
           "ServerError", "TableReport", "executable"]
