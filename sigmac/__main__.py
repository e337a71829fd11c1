"""The entry point of `sigmac` and of `python -m sigmac`."""

import sys


def main() -> None:
    try:
        from sigmac import cli
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)
    cli.main()


if __name__ == "__main__":
    main()
