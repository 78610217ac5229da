"""Calls into the native part, with progress, warnings and Ctrl-C."""

import logging
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from mpsim import _core
from mpsim._staging import Staging

T = TypeVar("T")

# A run shows its progress once it has lasted this many seconds, and then this often.
PATIENCE, INTERVAL = 2.0, 0.2


class Watcher:
    """Hears a job on the job's own thread."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.misses: list[str] = []
        self.done, self.total = 0.0, 0
        self.is_cancelled = False

    def note(self, message: str) -> None:
        logging.getLogger("mpsim").info(message)

    def warning(self, message: str) -> None:
        self.warnings.append(message)

    def miss(self, message: str) -> None:
        self.misses.append(message)

    def progress(self, done: float, total: int) -> bool:
        self.done, self.total = done, total
        return not self.is_cancelled


def call(
    work: Callable[[Staging, Watcher], T],
    *,
    progress: bool = True,
    warn: bool = True,
    audit: bool = True,
) -> T:
    """Does `work` on a thread of its own, so that Ctrl-C is heard at once, even in training.

    `warn` passes on the warnings about its inputs, and `audit` those about its realizations.
    """
    watcher, staging, outcome = Watcher(), Staging(), Future[T]()

    def run() -> None:
        try:
            outcome.set_result(work(staging, watcher))
        except _core.Error as error:
            error.field = staging.fields.get(error.field or "", error.field)
            outcome.set_exception(error)
        except BaseException as error:  # noqa: BLE001 (the caller's thread raises it)
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="mpsim", daemon=True)
    bar: Any = None
    try:
        with tidy_on_termination():
            thread.start()
            while not wait([outcome], INTERVAL if bar is not None else PATIENCE).done:
                if progress and watcher.total:
                    bar = new_bar(watcher.total) if bar is None else bar
                    bar.update(watcher.done - bar.n)
    except BaseException:
        watcher.is_cancelled = True
        # A cancelled job removes its unfinished files, if it is given a moment.
        wait([outcome], 1.0)
        raise
    finally:
        if bar is not None:
            bar.close()
    for message in (watcher.warnings if warn else []) + (watcher.misses if audit else []):
        warnings.warn(message, stacklevel=3)
    return outcome.result()


@contextmanager
def tidy_on_termination() -> Iterator[None]:
    """SIGTERM ends the process as ever, but unfinished files go first. A user's handler stays."""

    def end(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _core.discard_unfinished(lambda: signal.raise_signal(signal.SIGTERM))

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, end)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def new_bar(total: int) -> Any:
    from tqdm.auto import tqdm

    shape = "{l_bar}{bar}| {n:.0f} of {total} realizations, {remaining} left"
    return tqdm(total=total, leave=False, bar_format=shape)
