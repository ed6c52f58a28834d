"""Runs the binary that $EPIC names, in a scratch folder, and gives the exact results that pictures are held to."""

import http.client
import json
import math
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
EPIC = str(Path(os.environ.get("EPIC", ROOT / "build/epic")).resolve())

SIR = """param beta = 0.3 in [0, 1], gamma = 0.1
compartment S = 990, I = 10, R
infection: S -> I at beta*S*I/N
recovery: I -> R at gamma*I
time 0 to 160 days
"""

MARKUP = """model "<script>window.hacked = 1</script> & {{source}}"
dimension d(i) = "<b>x</b>", "<img src=x onerror='window.hacked = 1'>", "]]> a\\b"
param beta[i] = [0.3, 0.4, 0.5]   # </pre><b>note</b>
compartment S[i] = 990, I[i] = 10
S[i] -> I[i] at beta[i]*S[i]*I[i]/N[i]
I[i] -> S[i] at 0.1 each
I["<b>x</b>"] -> S["]]> a\\b"] at 0.01 each
at 50: beta["<b>x</b>"] = 0.2
scenario "<b>y</b>" {
  param beta[i] = 0.2
}
"""


def sir_peak(r0: float) -> float:
    """From the first integral of SIR, for 990 susceptible and 10 infected."""
    return 1000 - 1000 / r0 * (1 + math.log(0.99 * r0))


def sis_prevalence(t: float, beta: float, gamma: float) -> float:
    """The logistic curve, from 10 infected in 1000."""
    level = 1000 * (1 - gamma / beta)
    return level * 10 / (10 + (level - 10) * math.exp((gamma - beta) * t))


class Server:
    def __init__(self, port: int) -> None:
        self.port = port
        self.url = f"http://127.0.0.1:{port}/"

    def ask(self, target: str, headers: dict[str, str] | None = None, method: str = "GET") -> tuple[int, str]:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, target, headers=headers or {})
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def json(self, target: str) -> Any:
        status, body = self.ask(target)
        assert status == 200, body
        return json.loads(body)


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def save(self, text: str, name: str = "model.epi") -> str:
        """As editors do, so that the file is never seen half written."""
        (self.folder / "draft").write_text(text, encoding="utf-8")
        (self.folder / "draft").replace(self.folder / name)
        return name

    def read(self, name: str) -> str:
        return (self.folder / name).read_text(encoding="utf-8")

    def epic(self, *words: str, status: int = 0, path: str | None = None) -> subprocess.CompletedProcess[str]:
        environment = None if path is None else {**os.environ, "PATH": path}
        done = subprocess.run(
            [EPIC, *words], cwd=self.folder, env=environment, capture_output=True, text=True, timeout=120, check=False
        )
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def serve(self, *words: str) -> Server:
        command = [EPIC, "serve", *words, "--port", "0"]
        process = subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        )
        self.enterContext(process)
        self.addCleanup(process.terminate)
        assert process.stdout
        address = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
        assert address, "the server did not start"
        return Server(int(address[1]))
