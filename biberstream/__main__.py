"""The `biberstream` command. It behaves the same under any name, such as `biber`."""

import gc
import os
import signal
import sys


def main() -> None:
    """Run the command, and end the process."""
    # Until there is a log to tell, Ctrl-C just ends the process, with no traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A run is short and keeps nearly all that it makes. Looking for garbage, and taking the
    # interpreter apart afterwards, would add a sixth to its time.
    gc.disable()

    from biberstream.cli.command import run

    os._exit(run(sys.argv[1:]))


if __name__ == "__main__":
    main()
