"""Print each violation of house style, and exit with status 1 if there is any."""

import sys
from pathlib import Path


def main() -> int:
    # `python tools/lint` puts tools/lint on the path, but the checks import from tools.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    from lint import find_all_violations

    exit_status = 0
    for violation in find_all_violations():
        print(violation)
        exit_status = 1
    return exit_status


if __name__ == "__main__":
    sys.exit(main())
