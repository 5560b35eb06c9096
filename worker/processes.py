"""Child processes that never outlive the command that started them."""

import ctypes
import signal
import sys
from collections.abc import Callable

_PR_SET_PDEATHSIG = 1


def die_with_parent() -> Callable[[], object] | None:
    """A `preexec_fn` for Linux, where it holds even if the parent is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def interrupt_on_sigterm() -> None:
    """So that `finally` blocks stop the children on SIGTERM as they do on Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
