"""The parts of a Markdown page that can be checked: fenced blocks, links and headings."""

import re
from dataclasses import dataclass, field
from pathlib import Path

FENCE = re.compile(r"( *)(`{3,})([^`]*)")
HEADING = re.compile(r"(#+) +(.*)")
INLINE_CODE = re.compile(r"(`+).*?\1")
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|\b(?:src|href)=\"([^\"]+)\"")
MESSAGE_HEADING = re.compile(r"([EW]\d{3}): ")


@dataclass
class Block:
    line: int
    language: str
    label: str
    text: str = ""


@dataclass
class Section:
    """From one `##` heading to the next."""

    line: int
    title: str
    blocks: list[Block] = field(default_factory=list)

    @property
    def code(self) -> str | None:
        match = MESSAGE_HEADING.match(self.title)
        return match[1] if match else None


@dataclass
class Page:
    sections: list[Section] = field(default_factory=lambda: [Section(1, "")])
    links: list[tuple[int, str]] = field(default_factory=list)
    anchors: set[str] = field(default_factory=set)
    unclosed: Block | None = None


def anchor_of(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def read_page(path: Path) -> Page:
    page = Page()
    indent = ticks = ""
    for number, line in enumerate(path.read_text(encoding="utf-8").split("\n"), 1):
        if page.unclosed:
            if line.strip() == ticks:
                page.unclosed = None
            else:
                page.unclosed.text += line.removeprefix(indent) + "\n"
        elif fence := FENCE.fullmatch(line):
            indent, ticks, info = fence.groups()
            language, _, label = info.strip().partition(" ")
            page.unclosed = Block(number, language, label.strip())
            page.sections[-1].blocks.append(page.unclosed)
        else:
            if heading := HEADING.fullmatch(line):
                page.anchors.add(anchor_of(heading[2]))
                if heading[1] == "##":
                    page.sections.append(Section(number, heading[2]))
            page.links += [(number, link[1] or link[2]) for link in LINK.finditer(INLINE_CODE.sub("", line))]
    return page
