"""Writes a listing as `.epi` text or as SBML."""

import ast
from collections.abc import Iterable

from algebra import NAME
from model import DIMENSIONS
from respell import Listing
from spellings import Way

OPERATORS = {ast.Add: "plus", ast.Sub: "minus", ast.USub: "minus", ast.Mult: "times", ast.Div: "divide"}


def ordered(listing: Listing, lines: Iterable[str]) -> str:
    result = list(lines)
    if Way.SHUFFLED in listing.ways:
        listing.random.shuffle(result)
    return "".join(f"{line}\n" for line in result)


def as_epi(listing: Listing) -> str:
    lines = []
    for name in listing.dimensions:
        indices, levels = DIMENSIONS[name]
        lines.append(f"dimension {name}({', '.join(indices)}) = {', '.join(levels)}")
    kinds = {"param": listing.parameters, "compartment": listing.compartments, "state": listing.states}
    for keyword, declarations in (kinds | {"let": listing.lets}).items():
        if declared := ordered(listing, (f"{head} = {value}" for head, value in declarations.items())):
            lines.append(f"{keyword} {', '.join(declared.splitlines())}")
    lines += [f"{source} -> {target}".strip() + f" at {rate}" for source, target, rate, _ in listing.flows]
    lines += [f"{head}' = {rate}" for head, rate in listing.equations.items()]
    return ordered(listing, lines)


def mathml(text: str) -> str:
    def visit(node: ast.expr) -> str:
        match node:
            case ast.BinOp():
                return f"<apply><{OPERATORS[type(node.op)]}/>{visit(node.left)}{visit(node.right)}</apply>"
            case ast.UnaryOp():
                return f"<apply><{OPERATORS[type(node.op)]}/>{visit(node.operand)}</apply>"
            case ast.Call(func=ast.Name(id=function), args=[argument]):
                return f"<apply><{function}/>{visit(argument)}</apply>"
            case ast.Name():
                return f"<ci>{node.id}</ci>"
        return f"<cn>{ast.unparse(node)}</cn>"

    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{visit(ast.parse(text, mode="eval").body)}</math>'


def as_sbml(listing: Listing) -> str:
    species = listing.compartments | listing.states

    def group(kind: str, items: list[str]) -> str:
        return f"<listOf{kind}>\n{ordered(listing, items)}</listOf{kind}>\n" if items else ""

    def reaction(position: int, source: str, target: str, rate: str) -> str:
        text = f'<!-- {source} to {target} at {rate} -->\n<reaction id="r{position}" reversible="false">\n'
        for kind, end in (("Reactants", source), ("Products", target)):
            text += group(kind, [f'<speciesReference species="{end}" stoichiometry="1" constant="true"/>'] * bool(end))
        read = [name for name in species if name in NAME.findall(rate) and name not in (source, target)]
        text += group("Modifiers", [f'<modifierSpeciesReference species="{name}"/>' for name in read])
        return f"{text}<kineticLaw>{mathml(rate)}</kineticLaw></reaction>"

    amount = 'compartment="town" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"'
    parameters = [f'<parameter id="{name}" value="{x}" constant="true"/>' for name, x in listing.parameters.items()]
    rules = [
        f'<!-- {kind} {name}: {text} -->\n<{kind} variable="{name}">{mathml(text)}</{kind}>'
        for kind, formulas in (("assignmentRule", listing.lets), ("rateRule", listing.equations))
        for name, text in formulas.items()
    ]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">\n<model id="model">\n'
        + group("Compartments", ['<compartment id="town" size="1" constant="true"/>'])
        + group("Species", [f'<species id="{name}" initialAmount="{x}" {amount}/>' for name, x in species.items()])
        + group("Parameters", parameters + [f'<parameter id="{name}" constant="false"/>' for name in listing.lets])
        + group("Rules", rules)
        + group("Reactions", [reaction(position, *flow[:3]) for position, flow in enumerate(listing.flows)])
        + "</model>\n</sbml>\n"
    )
