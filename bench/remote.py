"""Time biberstream and biber on a document whose sources each take a second to download.

Run it from the checkout, with pdflatex and biber installed: `.venv/bin/python bench/remote.py`.
"""

import argparse
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from difflib import unified_diff
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

SERVERS = 4
DELAY_SECONDS = 1.0
ENTRIES_PER_SOURCE = 5


class SlowLibrary(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        time.sleep(DELAY_SECONDS)
        body = bibliography(Path(self.path).stem).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 64


def bibliography(name: str) -> str:
    return "".join(
        f"@book{{{name}-{number}, author = {{Writer, Ann}}, title = {{Part {number} of {name}}},"
        f" year = {2000 + number}}}\n"
        for number in range(ENTRIES_PER_SOURCE)
    )


def start_server(servers: ExitStack) -> str:
    server = servers.enter_context(Server(("127.0.0.1", 0), SlowLibrary))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    servers.callback(server.shutdown)
    return f"http://127.0.0.1:{server.server_port}"


def write_control_file(folder: Path, urls: list[str]) -> None:
    lines = [
        r"\documentclass{article}\usepackage{biblatex}",
        *(rf"\addbibresource[location=remote]{{{url}}}" for url in urls),
        r"\begin{document}\nocite{*}\printbibliography\end{document}",
    ]
    (folder / "doc.tex").write_text("\n".join(lines))
    command = ["pdflatex", "-interaction=batchmode", "-draftmode", "doc"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def measure(program: str, folder: Path) -> tuple[float, str]:
    """Give the seconds that one run takes, with an empty cache and no proxy, and its `.bbl`."""
    environment = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    environment["XDG_CACHE_HOME"] = str(folder / "cache")
    output = folder / "doc.bbl"
    output.unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.run([program, "--quiet", "doc.bcf"], cwd=folder, env=environment, check=True)
    return time.perf_counter() - start, output.read_text()


def meaning(bbl: str) -> list[str]:
    """The lines that matter. `sortinithash` depends on the collator: only its groups count."""
    groups: dict[str, str] = {}
    bbl = re.sub(
        r"(?<=\{sortinithash\}\{)\w+", lambda m: groups.setdefault(m[0], str(len(groups))), bbl
    )
    return [line for line in bbl.splitlines(keepends=True) if not line.startswith("%")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sources", type=int, default=32)
    parser.add_argument("--biber", default="biber")
    parser.add_argument("--biberstream", default=str(Path(sys.executable).with_name("biberstream")))
    arguments = parser.parse_args()

    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        hosts = [start_server(stack) for _ in range(SERVERS)]
        urls = [f"{hosts[n % SERVERS]}/shelf{n}.bib" for n in range(arguments.sources)]
        write_control_file(folder, urls)
        our_seconds, ours = measure(arguments.biberstream, folder)
        their_seconds, theirs = measure(arguments.biber, folder)

    if changes := list(unified_diff(meaning(theirs), meaning(ours), "biber", "biberstream")):
        sys.exit("".join(["The two .bbl files differ:\n", *changes[:40]]))
    if ours.count("\\entry{") != len(urls) * ENTRIES_PER_SOURCE:
        sys.exit("The .bbl files lack entries.")
    print(f"{len(urls)} sources of {DELAY_SECONDS:g} s each on {SERVERS} servers; outputs agree")
    print(f"biber        {their_seconds:6.2f} s")
    print(f"biberstream  {our_seconds:6.2f} s")
    print(f"ratio        {their_seconds / our_seconds:6.1f}")


if __name__ == "__main__":
    main()
