"""Runs the examples of the manual and of examples/, and checks the manual's links and its list of message codes.

The blocks of a page run in order, in one scratch folder that holds a copy of examples/. The fence says what to do:

  ```LANG name.ext   saved under that name
  ```epi             saved as model.epi, which must pass `epic check`
  ```sh              run by bash; every command must succeed
  ```text output     must be among what the block before it printed; spacing is free, and `...` stands for any text
  anything else      left alone, such as ```console for `./dev`, installing, serving and Slurm

A section `## E110: title` has a folder to itself, since `epic explain` shows it alone. Its blocks must give that code,
with the matching exit status, and no other error.

A model in examples/ must check without a message and run, as must each `epic` command in its comments.
"""

import argparse
import re
import shlex
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_page import Block, Page, Section, read_page
from scratch import Outcome, Scratch, scratch_folder

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
MESSAGE = re.compile(r"\b(?:error|warning)\[([EW]\d{3})\]")
# `serve` runs until it is stopped.
COMMAND_IN_COMMENT = re.compile(r"#(?: Try:)? +(epic (?!serve)\w+ .*examples/.*)")

# A line of the file, and what is wrong there.
Faults = Iterator[tuple[int, str]]


def with_ending(complaint: str, outcome: Outcome) -> str:
    return "\n    ".join([complaint, *outcome.printed.splitlines()[-30:]])


def shows(printed: str, excerpt: str) -> bool:
    remaining = " ".join(printed.split())
    for piece in excerpt.split("..."):
        if piece := " ".join(piece.split()):
            _, found, remaining = remaining.partition(piece)
            if not found:
                return False
    return True


def execute(block: Block, scratch: Scratch) -> Outcome | None:
    if "." in block.label:
        scratch.save(block.label, block.text)
    elif block.language == "epi":
        scratch.save("model.epi", block.text)
        return scratch.run("epic check model.epi")
    elif block.language == "sh":
        return scratch.run(block.text)
    return None


def exit_status_of(code: str) -> int:
    return {"4": 2, "5": 3, "6": 0}.get(code[1], 1)


def check_blocks(blocks: list[Block], scratch: Scratch, code: str | None = None) -> Faults:
    last = Outcome(0, "")
    shown = False
    for block in blocks:
        if block.label == "output" and not shows(last.printed, block.text):
            yield block.line, with_ending("this is not what the block before it prints:", last)
        if (outcome := execute(block, scratch)) is None:
            continue
        last = outcome
        given = set(MESSAGE.findall(outcome.printed))
        shown = shown or code in given
        expected = exit_status_of(code) if code and code in given else 0
        if outcome.status != expected:
            yield block.line, with_ending(f"exit status {outcome.status}, not {expected}:", outcome)
        elif code and any(other[0] == "E" for other in given - {code}):
            yield block.line, with_ending(f"the example of {code} gives another error too:", outcome)
    if code and not shown:
        yield blocks[0].line, with_ending(f"the example does not give {code}:", last)


def check_message(section: Section, epic: Path) -> Faults:
    if not section.blocks:
        yield section.line, f"{section.code} has no example"
        return
    with scratch_folder(epic, EXAMPLES) as scratch:
        yield from check_blocks(section.blocks, scratch, section.code)


def check_links(page: Page, path: Path) -> Faults:
    for line, link in page.links:
        parts = urlsplit(link)
        if parts.scheme:
            continue
        target = path.parent / unquote(parts.path) if parts.path else path
        if not target.exists():
            yield line, f"the link {link} leads to no file"
        elif parts.fragment and target.suffix == ".md" and unquote(parts.fragment) not in read_page(target).anchors:
            yield line, f"the link {link} leads to no heading"


def check_page(path: Path, epic: Path) -> Faults:
    page = read_page(path)
    if page.unclosed:
        yield page.unclosed.line, "this block is never closed"
        return
    yield from check_links(page, path)
    with scratch_folder(epic, EXAMPLES) as scratch:
        for section in page.sections:
            yield from check_message(section, epic) if section.code else check_blocks(section.blocks, scratch)


def check_example(path: Path, epic: Path) -> Faults:
    name = shlex.quote(str(path))
    commands = [(1, f"epic run {name}")]
    for number, line in enumerate(path.read_text(encoding="utf-8").split("\n"), 1):
        if match := COMMAND_IN_COMMENT.fullmatch(line):
            commands.append((number, match[1]))
    with scratch_folder(epic, EXAMPLES) as scratch:
        if (checked := scratch.run(f"epic check {name}")) != Outcome(0, ""):
            yield 1, with_ending("it does not check cleanly:", checked)
        for number, command in commands:
            if (outcome := scratch.run(command)).status != 0:
                yield number, with_ending(f"`{command}` fails:", outcome)


def check_codes(header: Path) -> Faults:
    pages = [read_page(path) for path in (ROOT / "docs/errors").glob("*.md")]
    explained = Counter(section.code for page in pages for section in page.sections if section.code)
    for number, line in enumerate(header.read_text(encoding="utf-8").split("\n"), 1):
        if match := re.match(r" +\w+ = (\d{3}),", line):
            code = ("W" if match[1] >= "600" else "E") + match[1]
            if (count := explained.pop(code, 0)) != 1:
                yield number, f"{code} has {count} sections in docs/errors, and needs one"
    for code in explained:
        yield 1, f"docs/errors explains {code}, which is not a code"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("epic", type=Path, help="the binary")
    parser.add_argument("files", type=Path, nargs="*", help="pages or .epi examples; everything if left out")
    arguments = parser.parse_args()
    epic: Path = arguments.epic.resolve(strict=True)
    chosen: list[Path] = [path.resolve(strict=True) for path in arguments.files]

    files = chosen or [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(EXAMPLES.glob("**/*.epi"))]
    checks = [(path, (check_example if path.suffix == ".epi" else check_page)(path, epic)) for path in files]
    if not chosen:
        header = ROOT / "compiler/support/codes.hpp"
        checks.append((header, check_codes(header)))

    count = 0
    for path, faults in checks:
        for line, complaint in faults:
            print(f"{path}:{line}: {complaint}", flush=True)
            count += 1
    print(f"{len(checks)} files checked, {count} faults")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
