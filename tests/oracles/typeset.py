"""Reads typeset formulas back from their LaTeX, and evaluates them with its own Gauss rule."""

import re

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
# Crowded towards both ends, where the papers' powers are singular.
_U = (_NODES + 1) / 2
_SHARE = _U**3 / (_U**3 + (1 - _U) ** 3)
_WEIGHT = _WEIGHTS * 1.5 * (_U * (1 - _U)) ** 2 / (_U**3 + (1 - _U) ** 3) ** 2

_TOKEN = re.compile(
    r"\\,\\mathrm\{d\}|\\mathrm\{e\}|\\!|\\(?:left|right)[(|)]"
    r"|\\(?:frac|int|sqrt|tanh|ln|cdot|le|ge)(?![a-z])"
    r"|(?:\\mathit\{\w+\}|\\[A-Za-z]+|[A-Za-z])(?:_\{(?:\\text\{[^}]*\})?[^{}]*\})?|\d+(?:\.\d+)?|\S"
)
_ENDS = {*"}+-,<>=", r"\right)", r"\right|", r"\,\mathrm{d}", r"\le", r"\ge", ""}


class Parser:
    """Each method returns a function of `look`, which gives a symbol's value."""

    def __init__(self, text):
        self.tokens = [*_TOKEN.findall(text), ""]

    def take(self, expected=None):
        assert expected in (None, self.tokens[0]), self.tokens
        return self.tokens.pop(0)

    def sum(self):
        terms = []
        while not terms or self.tokens[0] in ("+", "-"):
            sign = self.take() if self.tokens[0] in ("+", "-") else "+"
            terms.append((float(f"{sign}1"), self.product()))
        return lambda look: sum(sign * term(look) for sign, term in terms)

    def product(self):
        first = self.power()
        if self.tokens[0] == r"\cdot":
            self.take()
        if self.tokens[0] in _ENDS:
            return first
        rest = self.product()
        return lambda look: first(look) * rest(look)

    def power(self):
        base = self.atom()
        if self.tokens[0] != "^":
            return base
        self.take()
        exponent = self.atom()
        return lambda look: base(look) ** exponent(look)

    def atom(self):
        token = self.take()
        if closing := {"{": "}", r"\left(": r"\right)", r"\left|": r"\right|"}.get(token):
            inner = self.sum()
            self.take(closing)
            return (lambda look: abs(inner(look))) if "|" in token else inner
        if token == r"\frac":
            top, bottom = self.atom(), self.atom()
            return lambda look: top(look) / bottom(look)
        if token == r"\sqrt" and self.tokens[0] == "[":
            _, degree, _, inner = self.take(), self.take(), self.take(), self.atom()
            return lambda look: inner(look) ** (1 / float(degree))
        if function := {r"\sqrt": np.sqrt, r"\ln": np.log, r"\tanh": np.tanh}.get(token):
            inner = self.atom()
            return lambda look: function(inner(look))
        if token == r"\int":
            return self.integral()
        if token[0].isdigit() or token == r"\mathrm{e}":
            return lambda look: float(token) if token[0].isdigit() else np.e
        arguments = self.arguments()
        return lambda look: look(token, *(argument(look) for argument in arguments))

    def arguments(self):
        if self.tokens[0] != r"\!":
            return []
        self.take()
        found = []
        while self.take() != r"\right)":
            found.append(self.sum())
        return found

    def integral(self):
        self.take("_")
        low = self.atom()
        self.take("^")
        high, body = self.atom(), self.product()
        self.take(r"\,\mathrm{d}")
        variable = self.take()

        def value(look):
            start, length = low(look), high(look) - low(look)

            def at(x):
                return body(lambda name, *args: x if name == variable else look(name, *args))

            return length * (_WEIGHT @ [at(start + length * share) for share in _SHARE])

        return value


def sections(document):
    """For each heading: its conditions and its equations, as text."""
    found = {}
    for part in document.split(r"\subsection*{")[1:]:
        heading, body = part.split("}\n", 1)
        conditions, equations = found[heading] = [], []
        for sentence, block in re.findall(r"(.*)\n\\begin\{align\*\}\n((?s:.*?))\n\\end", body):
            lines = re.sub(r" \\\\\n& ?\\quad \{\}", " ", block).replace("&", "").split(" \\\\\n")
            own = equations if "amounts" in sentence or "above" in sentence else conditions
            own += [clause for line in lines for clause in line.split(r", \qquad")]
    return found


def legend(document):
    """Each symbol, by the name that its meaning begins with."""
    entries = re.findall(r"\\item\[\$(.*?)\$\] ([^:,\n]*)", document)
    return {re.sub(r"\\_| ", "_", name): symbol for symbol, name in entries}


class Reader:
    def __init__(self, equations, values):
        self.values, self.definitions = {r"\pi": np.pi} | values, {}
        for equation in equations:
            left, right = equation.split("=", 1)
            name, *arguments = (
                t for t in _TOKEN.findall(left) if t not in {*_ENDS, r"\!", r"\left("}
            )
            parser = Parser(right)
            self.definitions[name] = arguments, parser.sum()
            parser.take("")

    def __call__(self, name, *arguments):
        if name in self.values:
            return self.values[name]
        names, formula = self.definitions[name]
        local = dict(zip(names, arguments, strict=True))
        value = formula(lambda n, *args: local[n] if n in local else self(n, *args))
        return value if arguments else self.values.setdefault(name, value)

    def holds(self, condition):
        parser = Parser(condition)
        left, holds = parser.sum()(self), True
        while sign := parser.take():
            right = parser.sum()(self)
            noise = 1e-7 * (abs(left) + abs(right) + 1)
            holds &= left <= right + noise or sign in (">", r"\ge")
            holds &= left >= right - noise or sign in ("<", r"\le")
            left = right
        return holds
