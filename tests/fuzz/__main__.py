"""Seeds the fuzzers and runs them, two at a time."""

import argparse
import os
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
          "-purge_allocator_interval=-1"]


def run(target: str, seconds: int) -> bool:
    program = built_program("trawl-fuzz")
    folder = program.parent / "fuzz" / target
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[target]()):
        (corpus / f"seed-{number}").write_bytes(seed)
    log = folder / "log"
    with log.open("w") as output:
        status = subprocess.call([program, *LIMITS, f"-max_total_time={seconds}", corpus], cwd=folder, stderr=output,
                                 env={**os.environ, "TRAWL_FUZZ": target, "ASAN_OPTIONS": SANITIZER_OPTIONS,
                                      "UBSAN_OPTIONS": "print_stacktrace=1"})
    lines = log.read_text(errors="replace").splitlines()
    report = lines[-1] if status == 0 else "\n".join([f"FAILED. The input and the log are in {folder}", *lines[-120:]])
    print(f"{target}: {report}", flush=True)
    return status == 0


def main() -> None:
    parser = argparse.ArgumentParser(prog="fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", default=list(TARGETS), help=f"any of {', '.join(TARGETS)}")
    parser.add_argument("--seconds", type=int, default=300, help="for each target")
    options = parser.parse_args()
    if options.seconds < 1 or not set(options.targets) <= set(TARGETS):
        parser.error("give known targets, and at least one second")
    with ThreadPoolExecutor(2) as pool:
        passed = list(pool.map(lambda target: run(target, options.seconds), options.targets))
    sys.exit(0 if all(passed) else 1)


main()
