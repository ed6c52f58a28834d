"""Reads a plot back from its SVG, in the units of its data."""

import math
import re
from xml.etree import ElementTree

Point = tuple[float, float]


def tag_of(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


class Panel:
    def __init__(self, element: ElementTree.Element, log: bool) -> None:
        self.element = element
        self.log = log
        self.title = element.attrib["data-title"]
        self.box = [float(word) for word in element.attrib["data-box"].split()]
        self.range = [float(word) for word in element.attrib["data-range"].split()]

    def value(self, x: float, y: float) -> Point:
        left, bottom, right, top = self.box
        x_low, y_low, x_high, y_high = self.range
        up = (y - bottom) / (top - bottom)
        height = y_low * math.pow(y_high / y_low, up) if self.log else y_low + up * (y_high - y_low)
        return x_low + (x - left) / (right - left) * (x_high - x_low), height

    def points(self, path: ElementTree.Element) -> list[Point]:
        return [self.value(float(x), float(y)) for x, y in re.findall(r"([-\d.]+),([-\d.]+)", path.attrib["d"])]

    def having(self, attribute: str, value: str | None = None) -> list[ElementTree.Element]:
        return [
            each for each in self.element.iter() if attribute in each.attrib and value in (None, each.get(attribute))
        ]

    @property
    def names(self) -> list[str]:
        return [line.attrib["data-name"] for line in self.having("data-name")]

    def curve(self, name: str) -> list[Point]:
        return [point for line in self.having("data-name", name) for point in self.points(line)]

    @property
    def rules(self) -> list[float]:
        return [x for path in self.having("class", "rules") for x, _ in self.points(path)[::2]]

    @property
    def circles(self) -> list[Point]:
        return [self.value(float(dot.attrib["cx"]), float(dot.attrib["cy"])) for dot in self.having("cx")]


class Picture:
    """Fails unless the text is well-formed XML."""

    def __init__(self, svg: str, log: bool = False) -> None:
        self.root = ElementTree.fromstring(svg)
        self.panels = [Panel(each, log) for each in self.root.iter() if each.get("class") == "panel"]
        self.texts = ["".join(each.itertext()).strip() for each in self.root.iter() if tag_of(each) == "text"]
        self.tags = {tag_of(each) for each in self.root.iter()}
