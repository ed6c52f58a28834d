"""Puts measured tables into docs/performance.md, each between the marks that bear its benchmark's name."""

import os
import platform
import re

from timing import BenchError
from workbench import ROOT, processor

PAGE = ROOT / "docs/performance.md"


def hardware() -> str:
    fields = processor()
    flags = fields.get("flags", "").split()
    vectors = ["AVX-512"] if "avx512f" in flags else ["AVX2"] if "avx2" in flags else []
    cores = f"{len(os.sched_getaffinity(0))} {'virtual ' * ('hypervisor' in flags)}cores"
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    return ", ".join([fields.get("model name", platform.machine()), *vectors, cores, system])


def replace_table(name: str, table: str) -> None:
    """Each table names its own hardware, since the others may be from another run."""
    marked = re.compile(rf"(<!-- bench {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    body = f"{table}\n\n`./dev bench {name}` on {hardware()}.\n"
    text, found = marked.subn(lambda marks: marks[1] + body + marks[2], PAGE.read_text())
    if found != 1:
        raise BenchError(f"{PAGE} needs one place marked <!-- bench {name} --> ... <!-- end -->")
    PAGE.write_text(text)
