import json
from pathlib import Path

_DATA = Path(__file__).parents[1] / "data"
OPTIMA = json.loads((_DATA / "optima.json").read_text())
TEXTBOOK = json.loads((_DATA / "textbook.json").read_text())
PAPER_MODELS = list(dict.fromkeys(entry["model"] for entry in OPTIMA))


def entries_of(model):
    return [entry for entry in OPTIMA if entry["model"] == model]


def items_of(model):
    return [entry["parameters"] for entry in entries_of(model)]
