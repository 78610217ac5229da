"""The mpsim command."""

import signal
import sys

from mpsim import _core


def main() -> None:
    # Python's own handler would keep Ctrl-C waiting until the command ends.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.command(["mpsim", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
