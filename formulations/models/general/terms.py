"""Read payment terms as they are written on an invoice."""

import re

from formulations.parameters.units import DAYS_PER_YEAR, tidy

_DAYS = r"(\d{1,4})(?: ?d(?:ays?)?)?"
_NET = r"(?:net|n) ?/? ?"
_WITH_DISCOUNT = re.compile(
    rf"(\d{{1,2}}(?:[.,]\d+)?)(?: ?% ?(?:/|in|within)?| ?/| ) ?{_DAYS}"
    rf"(?:[ ,;/-]*{_NET}| ?/ ?){_DAYS}"
)
_ON_DELIVERY = ("cod", "cash", "cash on delivery", "due on receipt")


def read_terms(written: str) -> dict[str, float]:
    """
    >>> {name: round(x, 4) for name, x in read_terms("2/10, n/30").items()}
    {'cash_discount': 0.02, 'discount_period': 0.0274, 'credit_period': 0.0822}
    """
    text = tidy(written)
    if text in _ON_DELIVERY:
        return {"credit_period": 0.0}
    if match := re.fullmatch(f"(?:{_NET})?{_DAYS}(?: net)?", text):
        return {"credit_period": int(match[1]) / DAYS_PER_YEAR}
    if re.fullmatch(r"([5-9]|\d\d+) ?/ ?\d+ ?/ ?\d+.*", text):
        raise ValueError(
            'looks like instalments, which are not supported; a discount is "2/10 net 30"'
        )
    if match := _WITH_DISCOUNT.fullmatch(text):
        return {
            "cash_discount": float(match[1].replace(",", ".")) / 100,
            "discount_period": int(match[2]) / DAYS_PER_YEAR,
            "credit_period": int(match[3]) / DAYS_PER_YEAR,
        }
    raise ValueError('is not in the form "2/10 net 30", "net 30" or "cash on delivery"')
