"""What the tools share as commands: how they start and how they fail."""
import importlib
import signal
import sys


class InputError(Exception):
    """A fault in what the user gave: exit status 2."""


class RunError(Exception):
    """A run that the tool needs has failed: exit status 1."""


def start(tool: str) -> None:
    """Runs the main() of the module of that name, and exits with its status."""
    sys.dont_write_bytecode = True
    # A parent that ignores SIGCHLD passes that on, and then every run would seem to have succeeded.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # leave nohup its effect
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        sys.exit(importlib.import_module(f"csm_tools.{tool}").main())
    except ModuleNotFoundError as error:
        message, status = f"the Python module {error.name} is missing; on Debian install python3-{error.name}", 1
    except InputError as error:
        message, status = str(error), 2
    except (RunError, OSError) as error:
        message, status = str(error), 1
    except KeyboardInterrupt:
        message, status = "interrupted; run the same command again to go on", 75
    print(f"{tool}: error: {message}", file=sys.stderr)
    sys.exit(status)
