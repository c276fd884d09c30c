"""The `manywalk` command of a wheel: it hands over to the program that the wheel holds."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).parent / "bin" / "manywalk"
    # Python ignores this signal, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(program, ["manywalk", *sys.argv[1:]])


if __name__ == "__main__":
    main()
