"""The process's limit on open files, which every partition's store and connections count against."""

import errno
import os
import resource
from contextlib import ExitStack, suppress

_MOST = 1024 * 1024
_SPARE = 16
"""About what one more partition needs in order to start."""
_FOR_A_PARTITION = 300
"""A large store keeps up to 256 files open, and its producer has a connection or two to each broker."""


def raise_open_files_limit() -> None:
    """Raise the soft limit as far as the hard one. Many systems start a process at 1,024 and allow it far more."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MOST if hard == resource.RLIM_INFINITY else hard
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def is_short_of_files() -> bool:
    try:
        with ExitStack() as opened:
            for _ in range(_SPARE):
                opened.callback(os.close, os.open(os.devnull, os.O_RDONLY))
    except OSError as error:
        return error.errno == errno.EMFILE
    return False


def open_files_advice() -> str:
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return (
        f"this process may open only {limit} files; raise that (ulimit -n, or LimitNOFILE under systemd) "
        f"to {_FOR_A_PARTITION} for each partition that a worker owns, or run more workers"
    )
