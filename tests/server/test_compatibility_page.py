"""The command list in docs/compatibility.md comes from the command table. TRAWL_UPDATE_DOCS=1 writes it anew."""

import os
from collections import defaultdict

from support import ROOT, Client

PAGE = ROOT / "docs/compatibility.md"
HEADER = "| Group | Commands |\n|---|---|\n"


def command_table(redis3: Client) -> str:
    groups = defaultdict(list)
    for name, docs in sorted(redis3("COMMAND DOCS").items()):
        subcommands = sorted(full.split("|")[1] for full in docs.get("subcommands", {}) if not full.endswith("|help"))
        group = f"module {docs['module']}" if "module" in docs else docs["group"]
        groups[group].append(f"`{name.upper()}`" + (f" ({', '.join(subcommands)})" if subcommands else ""))
    return "".join(f"| {group} | {', '.join(names)} |\n" for group, names in sorted(groups.items()))


def test_the_page_lists_every_command(redis3: Client) -> None:
    before, listed = PAGE.read_text().split(HEADER)
    if os.environ.get("TRAWL_UPDATE_DOCS"):
        listed = command_table(redis3)
        PAGE.write_text(before + HEADER + listed)
    assert listed == command_table(redis3)
