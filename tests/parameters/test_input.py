import json

import pytest
from pytest import approx

import formulations


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("credit_period", "30 days", 30 / 365),
        ("credit_period", "30d", 30 / 365),
        ("credit_period", "30/365", 30 / 365),
        ("credit_period", "1 Month", 1 / 12),
        ("credit_period", "2 weeks", 14 / 365),
        ("interest_earned", "12 %", 0.12),
        ("interest_earned", "0,5% a month", 0.06),
        ("interest_earned", "4% p.a.", 0.04),
        ("order_cost", "$1,234.50", 1234.5),
        ("order_cost", "1.234,50 €", 1234.5),
        ("order_cost", "CHF 1'234", 1234),
        ("demand", "1 200", 1200),
        ("demand", "10 units/day", 3650),
        ("demand", "4e3", 4000),
    ],
)
def test_values_as_people_write_them(example, name, text, value):
    result = formulations.solve("progressive-credit", **example | {name: text})
    assert result.parameters[name] == approx(value, rel=1e-14)


def test_one_message_lists_every_fault(example):
    del example["price"], example["demand"]
    example |= {
        "demnad": 5,
        "order_cost": -1,
        "unit_cost": float("nan"),
        "holding_cost": "30 days",
        "second_credit_period": "20 days",
        "decay_scale": True,
        "decay_shape": "1,234",
        "M": 0.1,
    }
    with pytest.raises(formulations.InputError) as caught:
        formulations.solve("progressive-credit", **example)
    for words in (
        "did you mean demand?",
        "price is missing",
        "order_cost = -1 must be at least 0",
        "unit_cost = nan must be a finite",
        "holding_cost = '30 days' has the wrong unit",
        "must be longer than credit_period",
        "decay_scale = True",
        "ambiguous",
        "credit_period is given twice",
    ):
        assert words in str(caught.value)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("p1=0.5", "add up to 0.7"),
        ("rp=2.06", "diverges"),
        ("delta=10", 'write "10%"'),
        ("demand", "NAME=VALUE"),
    ],
)
def test_bad_settings_exit_with_2(run, setting, words):
    done = run("solve", "random-payment", "--set", setting)
    assert (done.code, done.out) == (2, "")
    assert words in done.err


@pytest.mark.parametrize(
    ("setting", "meant"), [("interest_earned=5", '"5%"'), ("credit_period=30", '"30 days"')]
)
def test_likely_slips_draw_a_warning(run, setting, meant):
    done = run("solve", "declining-demand", "--set", setting, "--json")
    assert done.code == 0
    assert meant in done.err
    assert meant in done.json()["warnings"][0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("kind", ["toml", "json"])
def test_problem_files_as_windows_saves_them(tmp_path, example, encoding, kind):
    given = {name.replace("_", " ").title(): value for name, value in example.items()} | {
        "Price": "30 €"
    }
    text = json.dumps(
        {"Model": "Progressive Credit", "Parameters": given}, ensure_ascii=False, indent=1
    )
    if kind == "toml":
        lines = [
            f'"{name}" = {json.dumps(value, ensure_ascii=False)}' for name, value in given.items()
        ]
        text = "\n".join(['model = "progressive-credit"', "[parameters]", *lines])
    path = tmp_path / f"item.{kind}"
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    problem = formulations.load(path)
    assert formulations.solve(problem.model, **problem.parameters).cost == approx(
        845_340.121, abs=1e-3
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "model is missing"),
        (b'model = "general"\n[parameters]\ncredit_period = 30 days', "line 3"),
        (b'{"model": "general", "model": "x"}', "given twice"),
        (b'model = "genral"\n[parameters]', "did you mean general?"),
        (b'format = 2\nmodel = "general"\n[parameters]', "newer release"),
        (b'model = "general"\n[paramters]', "did you mean parameters?"),
        (b"\x81\x00\x8d\x90" * 3, "is not text"),
        (b'{"a":' * 5000, "nested too deeply"),
    ],
    ids=range(8),
)
def test_bad_files_name_the_place_and_the_cause(run, tmp_path, content, words):
    (path := tmp_path / "item.toml").write_bytes(content)
    done = run("solve", path)
    assert done.code == 2
    assert "item.toml" in done.err
    assert words in done.err


def test_a_setting_overrides_part_of_the_terms(run):
    found = run("solve", "dairy", "--set", "discount_period=5d", "--json").json()
    assert found["payment_time"] == approx(5 / 365)
