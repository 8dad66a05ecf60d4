"""The command line, as `besselwave` or as `python -m besselwave`."""

import signal
import sys

from . import _core


def main(program: str | None = None) -> int:
    """Runs the program. `program` is the script that job scripts are to run; by default, the one that is running."""
    # Python's own handler only takes note of Ctrl-C, for code that would not run until the program had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.command_line(program or sys.argv[0], sys.argv[1:])


def _script() -> str:
    """Where the installer put `besselwave`."""
    import shutil
    import sysconfig

    scripts = sysconfig.get_path("scripts")
    return shutil.which("besselwave", path=scripts) or shutil.which("besselwave") or f"{scripts}/besselwave"


if __name__ == "__main__":
    sys.exit(main(_script()))
