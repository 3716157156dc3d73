"""Read payment terms as they are written on an invoice."""

import re
from typing import Any

from formulations.parameters.units import DAYS_PER_YEAR, tidy

HALF_A_MONTH = DAYS_PER_YEAR / 24
"""The mean days from a delivery to the end of its month."""

NET_AFTER_DISCOUNT = 20
"""By custom, "2/10 EOM" is due this many days after the discount date."""

_DAYS = r"(\d{1,4})(?!\d)(?: ?d(?:ays?)?)?"
_NET = r"(?:net|nt?) ?/? ?"
_DISCOUNT = re.compile(rf"(\d{{1,2}}(?:[.,]\d+)?)(?: ?% ?(?:/|in|within)?| ?/| ) ?{_DAYS}")
_DUE = re.compile(rf"(?:[ ,;/-]*{_NET}| ?/ ?){_DAYS}")
_FOLLOWING = r"(?:the )?(?:next|following) month"
_MONTH_END = re.compile(
    r",? ?(?:from |after )?(?:(?<![a-z])e\.?o\.?m\b\.?|\bprox\b\.?|end of (?:the )?month"
    rf"|month[ -]end|current month|(?P<next>end of {_FOLLOWING}|\beonm\b))"
    r"(?: on the (?P<day>\d\d?)(?:st|nd|rd|th)?)?"
)
_IN_THE_NEXT_MONTH = re.compile(rf"(\d\d?)(?:st|nd|rd|th)? ?(?:(?:of )?{_FOLLOWING}|mfi\b)")
_LONGER = re.compile(r"(\d\d?) ?(months?|weeks?)\b")
_FROM_INVOICE = re.compile(
    r"^(?:(?:pay(?:able|ment)?|due) )?(?:with)?in | (?:from|after) (?:the )?(?:date of )?"
    r"(?:invoice|delivery|receipt)(?: date)?| due net$"
)
_ON_DELIVERY = re.compile(
    r"c\.?o\.?d\.?|cash|(?:cash |due |payable |payment )?(?:up)?on (?:delivery|receipt)"
    r"|(?:due |payable |pay )?immediate(?:ly)?(?: payment)?"
)
_IN_ADVANCE = re.compile(
    r"(?:100 ?% )?(?:pre-?(?:paid|pay(?:ment)?)|pro[ -]?forma|cia|cwo|pia|cash with order"
    r"|(?:cash |payment |paid )?(?:in )?advance(?: payment)?)"
)


def _plain(written: str) -> str:
    """With its times in days, and without the words that change nothing."""
    text = _IN_THE_NEXT_MONTH.sub(r"\1 eom", _FROM_INVOICE.sub("", tidy(written)))
    lengths = {"m": 2 * HALF_A_MONTH, "w": 7}
    return _LONGER.sub(lambda time: f"{int(time[1]) * lengths[time[2][0]]:.0f} days", text)


def is_in_advance(written: str) -> bool:
    return bool(_IN_ADVANCE.fullmatch(tidy(written)))


def counts_from_month_end(written: str) -> bool:
    return bool(_MONTH_END.search(_plain(written)))


def read_terms(written: str) -> dict[str, Any]:
    """
    >>> {name: round(x, 4) for name, x in read_terms("2/10, n/30").items()}
    {'cash_discount': 0.02, 'discount_period': 0.0274, 'credit_period': 0.0822}
    """
    marks, delay = _MONTH_END.search(text := _plain(written)), 0.0
    if marks:
        delay = HALF_A_MONTH * (3 if marks["next"] else 1) + int(marks["day"] or 0)
    text = _MONTH_END.sub("", text).strip(" ,+")
    if _ON_DELIVERY.fullmatch(text) or is_in_advance(text) or (marks and text in ("", "net")):
        return {"credit_period": delay / DAYS_PER_YEAR}
    if re.fullmatch(r"0\d+", text):
        raise ValueError('looks like a code for terms: write them out, as in "net 30"')
    if match := re.fullmatch(f"(?:{_NET})?{_DAYS}(?: net)?", text):
        return {"credit_period": (int(match[1]) + delay) / DAYS_PER_YEAR}
    if re.fullmatch(r"([5-9]|\d\d+) ?/ ?\d+ ?/ ?\d+.*", text):
        raise ValueError(
            'looks like instalments, which are not supported; a discount is "2/10 net 30"'
        )
    shares, days = [], []
    while match := _DISCOUNT.match(text):
        shares.append(float(match[1].replace(",", ".")) / 100)
        days.append(int(match[2]))
        text = text[match.end() :]
        text = text if _DUE.fullmatch(text) else text.lstrip(" ,;")
    due = _DUE.fullmatch(text)
    if not shares or not (due or (marks and not text)):
        raise ValueError(
            'is not in the form "2/10 net 30", "3/10, 2/20, net 45", "net 30 EOM" or "cash on '
            'delivery"'
        )
    days.append(int(due[1]) if due else days[-1] + NET_AFTER_DISCOUNT)
    first, *later, last = ((count + delay) / DAYS_PER_YEAR for count in days)
    terms: dict[str, Any] = {
        "cash_discount": shares[0],
        "discount_period": first,
        "credit_period": last,
    }
    if later:
        terms |= {"later_discounts": tuple(shares[1:]), "later_discount_periods": tuple(later)}
    return terms
