"""The rows for time series."""

from . import trials
from .contestant import Instance, Kind
from .figure import Beats, Figure
from .generator import ANY_INTEGER, Exchange, number
from .rows import BYTES_EACH, COMMAND_CPU, Row
from .trials import KEY, Bench, Data, Sample, Trial

AS_REDIS = (Beats(Kind.REDIS, 1),)

# A timestamp or a value may not start with a zero.
ADD = Exchange(f"TS.ADD series 1{number()} 1{number()}.5", ANY_INTEGER)
READINGS = [(1000 + step, 20 + step % 7 + 0.25) for step in range(1000)]


def _append(bench: Bench, server: Instance) -> Sample:
    totals = bench.generator.fill(server, ADD, bench.scaled(0.5))
    return (totals.cpu_seconds / totals.requests * 1e9,)


def _range(options: str, rows: int) -> Trial:
    def trial(bench: Bench, server: Instance) -> Sample:
        server.expect("OK", "TS.CREATE series")
        server.expect([time for time, _ in READINGS], "TS.MADD",
                      *(word for time, value in READINGS for word in ("series", str(time), str(value))))
        exchange = Exchange(f"TS.RANGE series - +{options}", b"*%d\r\n" % rows + b"*2\r\n:~\r\n+~.25\r\n" * rows)
        return trials.steady(exchange, 1)(bench, server)[:1]
    return trial


def _cpu(name: str, title: str, trial: Trial) -> Row:
    return Row(name, (Figure(title, COMMAND_CPU, AS_REDIS),), trial, needs="TS.ADD")


def _memory(name: str, title: str, data: Data) -> Row:
    return Row(name, (Figure(title, BYTES_EACH, AS_REDIS),), trials.bytes_each(data), most_rounds=2, needs="TS.ADD")


SERIES_ROWS = [
    _cpu("ts-add", "TS.ADD, in order", _append),
    _cpu("ts-range", "TS.RANGE of 1,000 samples", _range("", 1000)),
    _cpu("ts-range-buckets", "TS.RANGE of 1,000 samples, in 10 buckets", _range(" AGGREGATION max 100", 10)),
    _memory("ts-memory", "Sample of a time series of 1M", Data(ADD)),
    _memory("ts-memory-small", "Time series with a sample and two labels",
            Data(Exchange(f"TS.ADD {KEY} 1 1 LABELS site hill id {number()}", ANY_INTEGER), 0.02)),
]
