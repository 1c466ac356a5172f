"""A progress bar for long work: on a terminal, if the options ask for it, and never otherwise."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, NoReturn, TypeVar

if TYPE_CHECKING:
    from tqdm import tqdm

T = TypeVar("T")

DELAY_SECONDS = 0.5
"""Work that ends sooner shows no bar, and does not pay for importing tqdm."""

_LAYOUT = "{desc}: {n_fmt}/{total_fmt} |{bar}| {remaining} left"


def is_wanted(is_asked: bool) -> bool:
    return is_asked and sys.stderr is not None and sys.stderr.isatty()


class Progress:
    """A bar on standard error that appears once the work has proved slow, and leaves no trace."""

    def __init__(self, label: str, total: int) -> None:
        self._label = label
        self._total = total
        self._due = monotonic() + DELAY_SECONDS
        self._bar: tqdm[NoReturn] | None = None

    def show(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(
                desc=self._label, total=self._total, initial=done, leave=False, bar_format=_LAYOUT
            )

    def hide(self) -> None:
        """Clear the line, so that other text can be printed. `show` brings the bar back."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None


@contextmanager
def busy(label: str, is_asked: bool) -> Iterator[None]:
    """Count the seconds of work whose length is not known. The block must print nothing."""
    if not is_wanted(is_asked):
        yield
        return
    from threading import Event, Thread

    start, done = monotonic(), Event()

    def count() -> None:
        line = ""
        while not done.wait(1):
            line = f"{label}: {monotonic() - start:.0f} s"
            print(end=f"\r{line}", file=sys.stderr, flush=True)
        print(end=line and f"\r{' ' * len(line)}\r", file=sys.stderr, flush=True)

    (thread := Thread(target=count, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def track(items: Sequence[T], label: str, is_asked: bool) -> Iterable[T]:
    """Show the progress of a loop over `items`. With no bar wanted, they come back untouched."""
    return _tracked(items, label) if is_wanted(is_asked) else items


def _tracked(items: Sequence[T], label: str) -> Iterator[T]:
    progress = Progress(label, len(items))
    try:
        for done, item in enumerate(items):
            progress.show(done)
            yield item
    finally:
        progress.hide()
