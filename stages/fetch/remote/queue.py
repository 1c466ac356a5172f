"""Downloads that run at the same time, and are taken in the order in which they were declared."""

from collections import Counter
from collections.abc import Sequence
from contextlib import aclosing

import anyio
from anyio.abc import TaskGroup, TaskStatus

from biberstream.stages.fetch.remote.charset import apply_charset
from biberstream.stages.fetch.remote.downloader import Downloader
from biberstream.stream.base import progress
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run

_WINDOW_PER_CONNECTION = 2
"""How many sources may be downloaded ahead of a busy consumer."""
_REDRAW_SECONDS = 0.1


async def start_downloads(specs: Sequence[SourceSpec], run: Run) -> "DownloadQueue":
    """Begin to download `specs`. The caller takes them in that order, and cancels the queue."""

    async def serve(*, task_status: TaskStatus[DownloadQueue]) -> None:
        downloader = Downloader(run.settings.options)
        async with aclosing(downloader), anyio.create_task_group() as tasks:
            queue = DownloadQueue(specs, tasks, run.settings)
            await queue.start(downloader)
            task_status.started(queue)
            await anyio.sleep_forever()

    queue: DownloadQueue = await run.tasks.start(serve)
    return queue


class _Download:
    source: Source
    charset: str | None

    def __init__(self) -> None:
        self.done = anyio.Event()


class DownloadQueue:
    """While the consumer waits, every connection is used. While it is busy, few sources pile up."""

    def __init__(self, specs: Sequence[SourceSpec], tasks: TaskGroup, settings: Settings) -> None:
        self._tasks = tasks
        self._settings = settings
        self._uses = Counter(map(_request, specs))
        self._downloads = {request: _Download() for request in self._uses}
        self._window = _WINDOW_PER_CONNECTION * max(1, settings.options.max_connections)
        self._ahead: set[SourceSpec] = set()
        """The downloads that have begun, and are not yet taken."""
        self._consumer_waits = False
        self._consumer_came = anyio.Event()
        self._finished = 0
        wanted = progress.is_wanted(settings.options)
        self._progress = progress.Progress("Fetching", len(self._uses)) if wanted else None

    async def start(self, downloader: Downloader) -> None:
        for request in self._downloads:
            # One by one, so that they line up for connections in the order they are needed.
            await self._tasks.start(self._run, downloader, request)

    async def take(self, spec: SourceSpec) -> Source:
        request = _request(spec)
        download = self._downloads[request]
        self._consumer_waits = not download.done.is_set()
        self._consumer_came.set()
        self._consumer_came = anyio.Event()
        await self._wait_for(download)
        self._consumer_waits = False
        self._ahead.discard(request)
        self._uses[request] -= 1
        if not self._uses[request]:
            del self._downloads[request]
        source = download.source.replace(spec=spec)
        if download.charset:
            apply_charset(source, download.charset, self._settings)
        return source

    def cancel(self) -> None:
        self._tasks.cancel_scope.cancel()

    async def _run(
        self, downloader: Downloader, request: SourceSpec, *, task_status: TaskStatus[None]
    ) -> None:
        async def wait_for_turn() -> None:
            while len(self._ahead) >= self._window and not self._consumer_waits:
                await self._consumer_came.wait()
            self._ahead.add(request)

        download = self._downloads[request]
        task_status.started()
        download.source, download.charset = await downloader.fetch(request, wait_for_turn)
        self._finished += 1
        download.done.set()

    async def _wait_for(self, download: _Download) -> None:
        if self._progress is None:
            await download.done.wait()
            return
        try:
            while not download.done.is_set():
                self._progress.show(self._finished)
                with anyio.move_on_after(_REDRAW_SECONDS):
                    await download.done.wait()
        finally:
            self._progress.hide()  # The consumer is about to log lines of its own.


def _request(spec: SourceSpec) -> SourceSpec:
    """Specs that differ only in how the bytes are decoded share one download."""
    return spec._replace(encoding=None, glob=None)
