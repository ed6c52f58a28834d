"""What every benchmark is given: the binary, places for files, and peers that are set up once."""

import hashlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from timing import Command, output, words

ROOT = Path(__file__).resolve().parents[2]
MODELS = ROOT / "tests/bench/models"
PEERS = ROOT / "tests/bench/peers"


def processor() -> dict[str, str]:
    fields = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    return {name.strip(): value.strip() for name, _, value in fields}


@dataclass(frozen=True)
class Workbench:
    epic: Path
    scratch: Path
    cache: Path
    venv: Path | None
    quick: bool

    def repeats(self, usual: int) -> int:
        return max(1, usual // 4) if self.quick else usual

    def peer_python(self) -> Path:
        """The interpreter that has the peers from PyPI."""
        if self.venv:
            return self.venv / "bin/python"
        venv, requirements = self.cache / "venv", PEERS / "requirements.txt"
        installed = venv / requirements.name
        if not installed.exists() or installed.read_text() != requirements.read_text():
            print(f"Installing the peers in {venv}", file=sys.stderr)
            output([sys.executable, "-m", "venv", venv])
            # heyoka's source package needs libraries that only its wheel brings.
            output([venv / "bin/pip", "install", "--only-binary=:all:", "--requirement", requirements])
            installed.write_text(requirements.read_text())
        return venv / "bin/python"

    def compiled(self, source: Path, name: str, command: Callable[[Path], Command]) -> Path:
        """Runs `command(target)`, unless it has already been run on this source for this kind of processor."""
        recipe = [
            source.read_text(),
            " ".join(words(command(Path(name)))).replace(str(PEERS), ""),
            processor().get("flags", ""),
        ]
        target = self.cache / hashlib.sha256("\0".join(recipe).encode()).hexdigest()[:16] / name
        if not target.exists():
            print(f"Compiling {source.name}", file=sys.stderr)
            target.parent.mkdir(parents=True, exist_ok=True)
            partial = target.with_name("partial")
            output(command(partial))
            partial.rename(target)
        return target
