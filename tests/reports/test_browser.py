import os
import re
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from relaysim.jobs.outputs import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--enable-logging=stderr",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")
def test_the_page_asks_for_nothing(case, tmp_path):
    """Whatever a page with our policy tries to load is refused and logged. Two planted pictures show that both a
    request and a refusal would be seen."""
    write_report(case("transformer-fault"), tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert {link[0] for link in re.findall(r'(?:href="|src="|url\()([^")]+)', report)} == {"#"}
    frames = "".join(f'<iframe src="/{name}" width="1000" height="9000"></iframe>' for name in ("report", "planted"))
    pages = {
        "/": f'<link rel="icon" href="data:,"><img src="/allowed.png">{frames}',
        "/report": report,
        "/planted": report.replace("<footer>", '<footer><img src="/refused.png">'),
    }
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(pages.get(self.path, "").encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            address = f"http://127.0.0.1:{server.server_port}/"
            command = [CHROMIUM, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", address]
            browser = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
        finally:
            server.shutdown()
    assert set(asked) == {*pages, "/allowed.png"}
    refusals = [line for line in browser.stderr.splitlines() if "Content Security Policy" in line]
    assert refusals
    assert all("refused.png" in line for line in refusals)
