"""Turns what is written level by level into sums, flows and terms over an index."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

from algebra import NAME, substitute
from model import DIMENSIONS


class Arrow(NamedTuple):
    """A flow as it is written. Its rate is per person if it has a source, and is multiplied by `factor`."""

    source: str
    target: str
    rate: str
    factor: str = "1"


def element(array: str, subscripts: Iterable[str]) -> str:
    return f"{array}[{listed}]" if (listed := ", ".join(subscripts)) else array


def subscripts_of(reference: str) -> list[str]:
    return NAME.findall(reference)[1:]


def with_sums(text: str, arrays: dict[str, list[str]]) -> str:
    """Writes `I[no] + I[yes]` as `sum(w, I[w])`. `arrays` has the dimensions of each variable."""
    for array, dimensions in arrays.items():
        for summed in dimensions:
            (_, index), levels = DIMENSIONS[summed]
            for cell in product(*([index] if name == summed else DIMENSIONS[name][1] for name in dimensions)):
                term = element(array, cell)
                longhand = " + ".join(substitute(term, {index: level}) for level in levels)
                text = text.replace(f"({longhand})", f"(sum({index}, {term}))")
    return text


def folded(arrows: list[Arrow], dimension: str, tabulate: Callable[[str, list[str]], str]) -> list[Arrow]:
    """Joins flows that are alike at all levels. `tabulate` makes one array of factors that differ between them."""
    (index, _), levels = DIMENSIONS[dimension]
    result = []
    alike: dict[Arrow, dict[str, Arrow]] = defaultdict(dict)
    for arrow in arrows:
        own = [level for level in levels if level in subscripts_of(arrow.source) + subscripts_of(arrow.target)]
        if len(own) == 1:
            alike[Arrow(*(substitute(part, {own[0]: index}) for part in arrow[:3]))][own[0]] = arrow
        else:
            result.append(arrow)
    for general, by_level in alike.items():
        if len(by_level) < len(levels):
            result += by_level.values()
            continue
        factors = [by_level[level].factor for level in levels]
        result.append(general._replace(factor=factors[0] if len(set(factors)) == 1 else tabulate(index, factors)))
    return result


def share_of_equation(head: str, end: str, other_end: str, rate: str) -> str:
    """What a flow with `end` in the array `head` adds to that array's equation."""
    for (index, _), _ in DIMENSIONS.values():
        if index in subscripts_of(other_end) and index not in subscripts_of(end):
            rate = f"sum({index}, {rate})"
    pairs = zip(subscripts_of(head), subscripts_of(end), strict=True)
    return "".join(f"({index} == {level})*" for index, level in pairs if index != level) + f"({rate})"
