"""Client-side caching, as the one client that both reads and writes sees it."""

from differential import Command, Family, fenced

FAMILY = Family(
    Command("CLIENT TRACKING ON [OPTIN | OPTOUT] [NOLOOP]", weight=2),
    Command("CLIENT TRACKING (ON | OFF) {BCAST | OPTIN | OPTOUT | NOLOOP | REDIRECT 999999999} ; CLIENT TRACKINGINFO"
            " ; CLIENT TRACKING OFF", weight=0.5),
    Command("CLIENT TRACKING ON [BCAST] (PREFIX <prefix>)... ; CLIENT TRACKINGINFO ; CLIENT TRACKING OFF", weight=0.5),
    Command("CLIENT TRACKING OFF", weight=0.3),
    "CLIENT CACHING (YES | NO)",
    "CLIENT (GETREDIR | TRACKINGINFO)",
    pools={"prefix": ["a", "ab", "b", "user:", ""]},
    run=fenced,
)
