"""Time the language server's answer to a keystroke, as a share of a whole `--check`.

Run it from the checkout, with the extra `editor` installed: `.venv/bin/python bench/editor.py`.
"""

import argparse
import asyncio
import random
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from databases import articles
from lsprotocol import types as lsp
from measuring import BIBERSTREAM, measure
from pygls.lsp.client import LanguageClient

KEYSTROKES = 30
LONGEST_PAUSE_SECONDS = 1.5
"""Long enough for some keystrokes to fall into a check of the whole file."""


async def delays(path: Path, entries: int) -> list[float]:
    """Put a bare `&` into one entry after another, and wait each time for its finding."""
    client = LanguageClient("bench", "1")
    published: asyncio.Queue[lsp.PublishDiagnosticsParams] = asyncio.Queue()
    client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda news: published.put_nowait(news))
    await client.start_io(BIBERSTREAM, "--server", "--noconf")
    root = path.parent.as_uri()
    await client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities(), root_uri=root))
    text, uri = path.read_text("utf-8"), path.as_uri()  # noqa: ASYNC240
    item = lsp.TextDocumentItem(uri, "bibtex", 0, text)
    client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
    await published.get()

    rng = random.Random(1)
    seconds = []
    for version, number in enumerate(rng.sample(range(entries), KEYSTROKES), 1):
        await asyncio.sleep(rng.uniform(0, LONGEST_PAUSE_SECONDS))
        place = text.index("title = {", text.index(f"{{k{number},")) + len("title = {")
        text = f"{text[:place]}&{text[place:]}"
        change = lsp.DidChangeTextDocumentParams(
            lsp.VersionedTextDocumentIdentifier(version, uri),
            [lsp.TextDocumentContentChangeWholeDocument(text)],
        )
        start = time.perf_counter()
        client.text_document_did_change(change)
        while (news := await published.get()).version != version:
            pass
        seconds.append(time.perf_counter() - start)
        assert sum(found.code == "bare-ampersand" for found in news.diagnostics) == version

    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=5000)
    parser.add_argument("--faulty", action="store_true", help="give every entry a finding")
    arguments = parser.parse_args()
    extra = "  colour = {red},\n" if arguments.faulty else ""
    with TemporaryDirectory() as name:
        path = Path(name, "refs.bib")
        path.write_text(articles(arguments.entries, extra=extra), "utf-8")
        command = [BIBERSTREAM, "--check", "--noconf", path.name]
        whole = median(measure(command, path.parent, check=False).wall_seconds for _ in range(3))
        seconds = asyncio.run(delays(path, arguments.entries))
    print(f"--check on {arguments.entries} entries: {whole * 1000:.0f} ms")
    for label, delay in (("median", median(seconds)), ("slowest", max(seconds))):
        print(f"{label} keystroke: {delay * 1000:.0f} ms, ratio {delay / whole:.3f}")


if __name__ == "__main__":
    main()
