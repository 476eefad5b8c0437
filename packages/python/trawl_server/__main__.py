"""The `trawl-server` command."""

import os
import sys

from . import ServerError, executable


def main() -> None:
    try:
        program = executable()
    except ServerError as error:
        sys.exit(f"trawl-server: {error}")
    os.execv(program, [str(program), *sys.argv[1:]])


if __name__ == "__main__":
    main()
