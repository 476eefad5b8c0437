"""Seeds and runs the fuzzers. See README.md."""
