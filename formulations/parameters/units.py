"""Read "30 days", "30/365", "12 %", "$1,200.50" or "40 a day" in the unit of a parameter."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from formulations.parameters.numbers import NUMBER, DecimalMark, read_number
from formulations.parameters.parameter import Kind

DAYS_PER_YEAR = 365
DAY = 1 / DAYS_PER_YEAR

_PER_YEAR = {
    word: count
    for words, count in {
        "h hr hrs hour hours hourly": 24 * DAYS_PER_YEAR,
        "d day days daily": DAYS_PER_YEAR,
        "w wk wks week weeks weekly": DAYS_PER_YEAR / 7,
        "mo mos mth mths month months monthly": 12,
        "quarter quarters quarterly": 4,
        "y yr yrs year years yearly annum annual annually": 1,
    }.items()
    for word in words.split()
}
PERIOD_NAMES: dict[float, str] = {
    _PER_YEAR[name]: name for name in ("hour", "day", "week", "month", "quarter", "year")
}
_ISO_4217 = """
aed afn all amd ang aoa ars aud awg azn bam bbd bdt bgn bhd bif bmd bnd bob brl bsd btn bwp byn bzd
cad cdf chf clp cny cop crc cup cve czk djf dkk dop dzd egp ern etb eur fjd fkp gbp gel ghs gip gmd
gnf gtq gyd hkd hnl hrk htg huf idr ils inr iqd irr isk jmd jod jpy kes kgs khr kmf kpw krw kwd kyd
kzt lak lbp lkr lrd lsl lyd mad mdl mga mkd mmk mnt mop mru mur mvr mwk mxn myr mzn nad ngn nio nok
npr nzd omr pab pen pgk php pkr pln pyg qar ron rsd rub rwf sar sbd scr sdg sek sgd shp sle sll sos
srd ssp stn svc syp szl thb tjs tmt tnd top try ttd twd tzs uah ugx usd uyu uzs ved ves vnd vuv wst
xaf xcd xcg xof xpf yer zar zmw zwg zwl
""".split()
_CURRENCY = rf"(?:[a-z]{{0,2}}\$|[£¥€₹₩₽₺₪฿₫₦₱]|(?:{'|'.join(_ISO_4217)}|kr|rs|zł)(?![a-z])\.?)"
_SIGNS = dict(zip("usd cad aud nzd eur gbp jpy cny inr rs".split(), "$$$$€£¥¥₹₹", strict=True))
_COUNTED = r"(?:units?|items?|pcs?|pieces?|orders?|each|ea)"
_TEXT = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<currency>{_CURRENCY})? ?(?P<number>{NUMBER})"
    rf"(?: ?/ ?(?P<divisor>{NUMBER}))?(?P<unit>.*)"
)
_SIMPLE = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_PER = r"(?:/|per |an? )"
_UNIT = re.compile(
    rf"(?:in )?(?P<percent>%|percent|pct)? ?(?P<currency>{_CURRENCY})? ?(?P<counted>{_COUNTED})?"
    rf" ?(?:{_PER} ?{_COUNTED})? ?(?:(?P<per>{_PER})? ?(?P<time>[a-z]+)\.?)?"
)
_WANTED = {
    Kind.DURATION: 'a length of time, such as "30 days", "30/365" or 0.25 (years)',
    Kind.RATE: 'a yearly rate, such as "12%", "1% a month" or 0.12',
    Kind.SHARE: 'a share, such as "2%" or 0.02',
    Kind.MONEY: "an amount of money",
    Kind.MONEY_RATE: 'an amount of money a year, such as 5 or "0.40 a month"',
    Kind.FLOW: 'a number of units a year, such as 4000 or "80 a week"',
    Kind.DEVIATION: 'a standard deviation with its period, such as "20 a week"',
    Kind.QUANTITY: "a number of units",
    Kind.NUMBER: "a plain number",
    Kind.COUNT: "a whole number",
}


@dataclass(frozen=True)
class Unit:
    percent: bool = False
    currency: bool = False
    counted: bool = False
    lasting: float | None = None
    per: float | None = None
    scale: float = 1

    @cached_property
    def is_bare(self) -> bool:
        return self == NO_UNIT

    def suits(self, kind: Kind) -> bool:
        return not (
            (self.percent and kind not in (Kind.RATE, Kind.SHARE))
            or (self.currency and kind not in (Kind.MONEY, Kind.MONEY_RATE))
            or (self.counted and kind in (Kind.DURATION, Kind.RATE, Kind.SHARE))
            or (self.lasting and kind is not Kind.DURATION)
            or (self.per and kind not in (Kind.RATE, Kind.MONEY_RATE, Kind.FLOW, Kind.DEVIATION))
        )

    def convert(self, number: float, kind: Kind) -> float:
        per = (self.per or 1) ** (0.5 if kind is Kind.DEVIATION else 1)
        return number * self.scale * per / (self.lasting or 1) / (100 if self.percent else 1)

    def __str__(self) -> str:
        words = ["%"] * self.percent + [f"per {PERIOD_NAMES[self.per]}" if self.per else ""]
        return " ".join([*words, f"{PERIOD_NAMES[self.lasting]}s" if self.lasting else ""]).strip()

    def within(self, default: "Unit") -> "Unit":
        """This unit, with what it leaves unsaid taken from the unit of its column."""
        return Unit(
            self.percent or default.percent,
            lasting=self.lasting or default.lasting,
            per=self.per or default.per,
            scale=default.scale,
        )


NO_UNIT = Unit()


def tidy(text: str) -> str:
    """Lower case, with plain spaces and minus signs."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("\u200b", "")
    return " ".join(plain.lower().split())


def read_unit(text: str) -> Unit | None:
    """The unit that `text` names, or None if it names none."""
    match = _UNIT.fullmatch(re.sub(r"\bp\.?a\.?$", "/year", tidy(text)))
    if not match or (match["time"] and match["time"] not in _PER_YEAR):
        return None
    count = _PER_YEAR.get(match["time"])
    is_per = bool(match["per"]) or (match["time"] or "").endswith(("ly", "annual"))
    return Unit(
        bool(match["percent"]),
        bool(match["currency"]),
        bool(match["counted"]),
        None if is_per else count,
        count if is_per else None,
    )


def currency_in(text: str) -> str | None:
    """The currency that a text names. A code and its sign count as one."""
    match = re.search(rf"(?<![a-z]){_CURRENCY}", tidy(text))
    name = match[0].rstrip(".") if match else ""
    return _SIGNS.get(name, name[-1:] if "$" in name else name.upper()) or None


def number_in(text: str) -> str | None:
    match = _TEXT.fullmatch(tidy(text))
    return match["number"] if match else None


def is_quantity(text: str) -> bool:
    match = _TEXT.fullmatch(tidy(text))
    return match is not None and read_unit(match["unit"]) is not None


def wanted(kind: Kind) -> str:
    return _WANTED[kind]


def read_quantity(
    text: str, kind: Kind, decimal: DecimalMark = None, default: Unit = NO_UNIT
) -> tuple[float, bool]:
    """The value in years and shares, and whether it was a bare number."""
    if decimal in (".", None) and _SIMPLE.fullmatch(text):
        return default.convert(float(text), kind), default.is_bare
    match = _TEXT.fullmatch(tidy(text).lstrip("'"))
    unit = read_unit(match["unit"]) if match and match["unit"] else NO_UNIT
    if not match or unit is None:
        raise ValueError(f"is not {wanted(kind)}")
    if not unit.suits(kind) or not Unit(currency=bool(match["currency"])).suits(kind):
        raise ValueError(f"has the wrong unit: it must be {wanted(kind)}")
    if decimal is None and "€" in text:
        decimal = "unknown"  # "1.200 €" is twelve hundred to most who write it.
    number = read_number(match["number"], decimal) * (-1 if match["sign"] == "-" else 1)
    if match["divisor"]:
        divisor = read_number(match["divisor"], decimal)
        if divisor == 0:
            raise ValueError("divides by zero")
        number /= divisor
    return unit.within(default).convert(number, kind), unit == default == NO_UNIT
