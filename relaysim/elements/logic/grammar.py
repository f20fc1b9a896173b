"""Parses a logic equation. Nothing in it is ever run as code.

either  = both {"or" both}
both    = single {"and" single}
single  = "not" single | "(" either ")" | operand
        | "timer(" either "," time ["," time] ")" | "latch(" either "," either ")" | "rising(" either ")"
"""

import re
from dataclasses import dataclass

from relaysim.base.errors import QuantityError
from relaysim.base.size_limits import DEEPEST_LOGIC, LONGEST_EQUATION
from relaysim.base.units import Ratings, parse_quantity

FUNCTIONS = ("timer", "latch", "rising")
KEYWORDS = ("and", "or", "not", "true", "false", *FUNCTIONS)
NAME = r"\w[\w.-]*"

_TOKEN = re.compile(rf"{NAME}|\[[^\]]*\]|\S")


@dataclass(frozen=True)
class Term:
    """An operand, when `kind` is "operand"; otherwise a keyword and what it acts on."""

    kind: str
    column: int
    name: str = ""
    parts: tuple["Term", ...] = ()
    times: tuple[float, ...] = ()

    def operands(self) -> list["Term"]:
        return [self] if self.kind == "operand" else [found for part in self.parts for found in part.operands()]


def parse_equation(text: str, ratings: Ratings) -> Term:
    if len(text) > LONGEST_EQUATION:
        raise QuantityError(f"is longer than {LONGEST_EQUATION:,} characters. Name its parts under [logic]")
    parser = _Parser(text, ratings)
    term = parser.either(0)
    if parser.word:
        raise parser.unexpected('"and", "or" or the end')
    return term


class _Parser:
    def __init__(self, text: str, ratings: Ratings) -> None:
        self.text, self.ratings = text, ratings
        self.move_to(0)

    def move_to(self, position: int) -> None:
        token = _TOKEN.search(self.text, position)
        self.word = token[0] if token else ""
        self.start, self.end = token.span() if token else (len(self.text), len(self.text))

    def takes(self, word: str) -> bool:
        found = self.word.lower() == word
        if found:
            self.move_to(self.end)
        return found

    def expect(self, word: str) -> None:
        if not self.takes(word):
            raise self.unexpected(f'"{word}"')

    def unexpected(self, wanted: str) -> QuantityError:
        found = f'"{self.word}"' if self.word else "the end"
        return QuantityError(f"has {found} at column {self.start + 1}, where {wanted} should be")

    def either(self, depth: int, joiner: str = "or") -> Term:
        column = self.start + 1
        parts: list[Term] = []
        while not parts or self.takes(joiner):
            parts.append(self.either(depth, "and") if joiner == "or" else self.single(depth))
        return parts[0] if len(parts) == 1 else Term(joiner, column, parts=tuple(parts))

    def single(self, depth: int) -> Term:
        column, word = self.start + 1, self.word
        if depth > DEEPEST_LOGIC:
            raise QuantityError(
                f"is nested more than {DEEPEST_LOGIC} deep at column {column}. Name its parts under [logic]"
            )
        if self.takes("not"):
            return Term("not", column, parts=(self.single(depth + 1),))
        if self.takes("("):
            term = self.either(depth + 1)
            self.expect(")")
            return term
        if word.lower() in ("and", "or") or not re.fullmatch(rf"{NAME}|\[.+\]", word):
            raise self.unexpected("an operand")
        self.move_to(self.end)
        if word.lower() in FUNCTIONS:
            return self.call(word.lower(), column, depth + 1)
        if word.lower() in ("true", "false"):
            return Term(word.lower(), column)
        return Term("operand", column, word.strip("[]"))

    def call(self, function: str, column: int, depth: int) -> Term:
        self.expect("(")
        parts, times = [self.either(depth)], []
        if function != "rising":
            self.expect(",")
        if function == "latch":
            parts.append(self.either(depth))
        if function == "timer":
            times = [self.time(), self.time() if self.takes(",") else 0.0]
        self.expect(")")
        return Term(function, column, parts=tuple(parts), times=tuple(times))

    def time(self) -> float:
        if found := re.match(r"(\d+),(\d+)", self.text[self.start :]):
            raise QuantityError(
                f"has {found[0]} at column {self.start + 1}, which may be one time or two. "
                f'Write "{found[1]}.{found[2]}", or "{found[1]}, {found[2]}" with a space'
            )
        written = re.split(r"[,)]", self.text[self.start :], maxsplit=1)[0]
        try:
            seconds = parse_quantity(written, "time", "s", self.ratings)
        except QuantityError:
            seconds = -1
        if seconds < 0:
            raise self.unexpected("a time such as 50 ms")
        self.move_to(self.start + len(written))
        return seconds
