"""Users' text, made safe for LaTeX and for Markdown."""

import re
import unicodedata

GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
).split()

_SIGNS = {"≤": r"\le", "≥": r"\ge", "<": "<", ">": ">", "×": r"\times", "±": r"\pm", "|": "|"}
_SPECIAL = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "[": "{[}",
    "*": "{*}",
}


def greek_name(letter: str) -> str | None:
    """Such as "alpha" for α."""
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    name = words[-1].capitalize() if "CAPITAL" in words else "".join(words[-1:]).lower()
    return name if "GREEK" in words and name in GREEK else None


def latex_text(text: str) -> str:
    """A letter that pdfLaTeX's basic fonts lack is shown by its code, so nothing stops the run."""

    def escaped(sign: str) -> str:
        if sign in _SIGNS:
            return f"${_SIGNS[sign]}$"
        if name := greek_name(sign):
            return f"$\\{name}$"
        has_accent = sign.isalpha() and sign < "Ā" and sign not in "ÐðÞþ"
        return _SPECIAL.get(sign, sign) if " " <= sign <= "~" or has_accent else f"U+{ord(sign):X}"

    return "".join(map(escaped, " ".join(text.split())))


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&#]", r"\\\g<0>", " ".join(text.split()))
