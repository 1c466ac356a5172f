"""Where the stand-alone program starts."""

import os
import sys

from biberstream.__main__ import main


def restore_library_path() -> None:
    """Keep the bundled libraries from kpsewhich, which was built against the system's.

    PyInstaller puts them first on the path. This process still finds them afterwards, because
    the dynamic loader reads the variable only once, at the start.
    """
    original = os.environ.pop("LD_LIBRARY_PATH_ORIG", None)
    if original is None:
        os.environ.pop("LD_LIBRARY_PATH", None)
    else:
        os.environ["LD_LIBRARY_PATH"] = original


if __name__ == "__main__":
    if sys.platform == "linux":
        restore_library_path()
    main()
