"""Rewrites expressions, which are text that means the same in Python and in the model language."""

import ast
import re
from collections.abc import Mapping
from typing import NamedTuple

NAME = re.compile(r"\b[A-Za-z]\w*")


class Term(NamedTuple):
    coefficient: float
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()

    def __str__(self) -> str:
        size = number(abs(self.coefficient))
        factors = self.above if size == "1" and self.above else (size, *self.above)
        return "/".join(["*".join(factors), *self.below])


def number(value: float) -> str:
    return f"{value:.14g}"


def substitute(text: str, meanings: Mapping[str, str]) -> str:
    return NAME.sub(lambda name: meanings.get(name[0], name[0]), text)


def written(terms: list[Term]) -> str:
    text = "".join(f" {'-' if term.coefficient < 0 else '+'} {term}" for term in terms)
    return re.sub(r"^ - ", "-", text).removeprefix(" + ") or "0"


def bracketed(terms: list[Term]) -> Term:
    return terms[0] if len(terms) == 1 else Term(1, (f"({written(terms)})",))


def product(left: Term, right: Term) -> Term:
    above, below = [*left.above, *right.above], []
    for factor in (*left.below, *right.below):
        if factor in above:
            above.remove(factor)
        else:
            below.append(factor)
    return Term(left.coefficient * right.coefficient, tuple(above), tuple(below))


def terms_of(text: str, multiply_out: bool = False) -> list[Term]:
    """The terms of a sum, with the arithmetic on plain numbers done."""

    def factor(node: ast.expr) -> list[Term]:
        return visit(node) if multiply_out else [bracketed(visit(node))]

    def visit(node: ast.expr) -> list[Term]:
        match node:
            case ast.Constant(value=int(value) | float(value)):
                return [Term(value)]
            case ast.UnaryOp(op=ast.USub()):
                return [product(Term(-1), term) for term in factor(node.operand)]
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                sign = Term(1 if isinstance(node.op, ast.Add) else -1)
                terms = visit(node.left) + [product(sign, term) for term in factor(node.right)]
                plain = not any(term.above or term.below for term in terms)
                return [Term(sum(term.coefficient for term in terms))] if plain else terms
            case ast.BinOp(op=ast.Mult()):
                return [product(left, right) for left in factor(node.left) for right in factor(node.right)]
            case ast.BinOp(op=ast.Div()):
                coefficient, above, below = bracketed(visit(node.right))
                return [product(left, Term(1 / coefficient, below, above)) for left in factor(node.left)]
            case ast.Call(func=ast.Name(id=function)):
                return [Term(1, (f"{function}({', '.join(written(visit(each)) for each in node.args)})",))]
            case ast.Compare():
                return [Term(1, (f"({ast.unparse(node)})",))]
        return [Term(1, (ast.unparse(node),))]

    return visit(ast.parse(text, mode="eval").body)
