"""Users' text, made safe for LaTeX and for Markdown."""

import re
import unicodedata

GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
).split()

_SIGNS = {"<": "<", ">": ">", "|": "|", "−": "-", "′": "'"} | {
    sign: f"\\{name}"
    for sign, name in zip(
        "≤≥≠≈×·±∞→µ", "le ge ne approx times cdot pm infty to mu".split(), strict=True
    )
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327",
        "`'^~=u.\"rHvdcc",
        strict=True,
    )
)
_KNOWN_TO_LATEX = "–—‘’“”…€£¥¢§¶©®™°¹²³¼½¾÷¡¿†‡•‰ßæÆøØœŒłŁı"
_IN_T1_ONLY = 'ąĄęĘįĮųŲðÐþÞđĐŋŊ«»‹›„‚"'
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
        if sign in _IN_T1_ONLY:
            return rf"{{\fontencoding{{T1}}\selectfont {sign}}}"
        if " " <= sign <= "~" or sign in _KNOWN_TO_LATEX:
            return _SPECIAL.get(sign, sign)
        letter, *marks = list(unicodedata.normalize("NFD", sign))
        if not (marks and letter.isascii() and all(mark in _ACCENTS for mark in marks)):
            return "-" if unicodedata.category(sign) == "Pd" else f"U+{ord(sign):X}"
        if sign < "Ā":
            return sign
        letter = r"\i" if letter == "i" and marks[0] < "\u0310" else letter
        # TeX sets one accent on a letter, so a second above it is laid over the first.
        above = [mark for mark in marks if mark < "\u0310"]
        for k, mark in enumerate(above + [mark for mark in marks if mark not in above]):
            accent = f"\\{_ACCENTS[mark]}"
            laid = rf"{{\ooalign{{\hfil\raise.5ex\hbox{{{accent}{{}}}}\hfil\cr{letter}\cr}}}}"
            letter = laid if 0 < k < len(above) else f"{accent}{{{letter}}}"
        return letter

    return "".join(map(escaped, " ".join(unicodedata.normalize("NFC", text).split())))


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&#]", r"\\\g<0>", " ".join(text.split()))
