"""Seeds the fuzzers and runs them, two processes at a time."""

import argparse
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from support import built_program

from .seeds import TARGETS

# A larger allocation fails, as it would under a limit on memory.
SANITIZER_OPTIONS = ("allocator_may_return_null=1:max_allocation_size_mb=64:quarantine_size_mb=16:"
                     "allocator_release_to_os_interval_ms=-1:malloc_context_size=12")
# Leaks are still looked for, once, at the end.
LIMITS = ["-max_len=1500", "-timeout=60", "-rss_limit_mb=2500", "-malloc_limit_mb=2147483647", "-detect_leaks=0",
          "-purge_allocator_interval=-1", "-print_funcs=0"]
# The entropic schedule searches a list of rare features for each feature of each input. With a whole engine behind an
# input, that takes several times as long as all the rest. Also, a change to one line runs all the other lines again,
# so sequences may grow only when shorter ones stop finding anything.
TUNING = {"commands": ["-entropic=0", "-len_control=1000"], "rdb": ["-entropic=0"]}
PROCESSES = 2


def run(target: str, seconds: int, processes: int) -> bool:
    """The processes share a corpus."""
    program = built_program("trawl-fuzz")
    folder = program.parent / "fuzz" / target
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[target]()):
        (corpus / f"seed-{number}").write_bytes(seed)
    command = [str(program), *LIMITS, *TUNING.get(target, []), f"-max_total_time={seconds}", str(corpus)]
    environment = {**os.environ, "TRAWL_FUZZ": target, "ASAN_OPTIONS": SANITIZER_OPTIONS,
                   "UBSAN_OPTIONS": "print_stacktrace=1"}

    def fuzz(number: int) -> int | None:
        log = folder / f"log-{number}"
        with log.open("w") as output:
            status = subprocess.call(command, cwd=folder, stderr=output, env=environment)
        text = log.read_text(errors="replace")
        if status == 0:
            return int(re.findall(r"^Done (\d+) runs", text, re.MULTILINE)[-1])
        print(f"{target}: FAILED. The input and the logs are in {folder}", *text.splitlines()[-120:], sep="\n",
              flush=True)
        return None

    with ThreadPoolExecutor(processes) as pool:
        counts = list(pool.map(fuzz, range(processes)))
    if None not in counts:
        print(f"{target}: {' + '.join(map(str, counts))} inputs in {seconds} seconds", flush=True)
    return None not in counts


def main() -> None:
    parser = argparse.ArgumentParser(prog="fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", default=list(TARGETS), help=f"any of {', '.join(TARGETS)}")
    parser.add_argument("--seconds", type=int, default=300, help="for each target")
    options = parser.parse_args()
    if options.seconds < 1 or not set(options.targets) <= set(TARGETS):
        parser.error("give known targets, and at least one second")
    processes = max(PROCESSES // len(options.targets), 1)
    with ThreadPoolExecutor(PROCESSES) as pool:
        passed = list(pool.map(lambda target: run(target, options.seconds, processes), options.targets))
    sys.exit(0 if all(passed) else 1)


main()
