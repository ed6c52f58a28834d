"""A folder in which examples run as a reader would run them: `epic` on the PATH, and `examples/` at hand."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

# A guard against a hang, loose enough for a sanitizer build on a busy machine.
SECONDS_ALLOWED = 600

# `head` drains its input, so that under pipefail only a real failure of the command before it counts.
PRELUDE = 'set -eo pipefail; head() { command head "$@"; cat >/dev/null; }\n'


@dataclass
class Outcome:
    status: int
    printed: str


@dataclass
class Scratch:
    folder: Path
    environment: dict[str, str]

    def save(self, name: str, text: str) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")

    def run(self, script: str) -> Outcome:
        with subprocess.Popen(
            ["bash", "-c", PRELUDE + script],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process:
            try:
                printed = process.communicate(timeout=SECONDS_ALLOWED)[0]
            except BaseException:
                os.killpg(process.pid, signal.SIGKILL)
                raise
        return Outcome(process.returncode, printed.decode(errors="replace"))


@contextmanager
def scratch_folder(epic: Path, examples: Path) -> Iterator[Scratch]:
    with tempfile.TemporaryDirectory(prefix="epic-docs-") as name:
        tools, folder = Path(name, "bin"), Path(name, "work")
        tools.mkdir()
        (tools / "epic").symlink_to(epic)
        shutil.copytree(examples, folder / "examples")
        yield Scratch(folder, os.environ | {"PATH": f"{tools}:{os.environ['PATH']}", "NO_COLOR": "1"})
