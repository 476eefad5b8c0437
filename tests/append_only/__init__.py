"""Tests of the append-only file."""
