import math
import pickle
from fractions import Fraction

import numpy
import pandas
import pytest

import ptacheck

COIN = """dtmc
const double p;
const int N;
module coin
  heads : [0..N];
  over : bool;
  [] !over & heads<N -> p : (heads'=heads+1) + 1-p : (over'=true);
endmodule"""
ALL_HEADS = "P=? [ F heads=N ]"


def test_a_result_has_a_value_within_its_bounds(die):
    result = die.check("P=? [ F face=6 ]", precision=1e-9)
    assert result.status == "ok" and result.confidence is None
    assert result.lower <= result.value <= result.upper
    assert result.lower <= 1 / 6 <= result.upper < result.lower + 1e-9


def test_a_property_of_the_file_goes_by_name_or_number(die, retry):
    assert die.check("flips").value == die.check(2).value == die.check(select="flips").value == 4
    assert die.check("lands").value is True
    assert retry.check("slow", constants={"T": 12}).value == 0.91
    assert ptacheck.loads(COIN).check("over", constants={"p": 1, "N": 1}).value is False


def test_infinity_and_ranges_are_numbers(die):
    assert die.check("R=? [ F face=6 ]", exact=True).value == math.inf
    assert die.check("filter(range, face)", exact=True).value == (0, 6)


@pytest.mark.parametrize("p", [0.1, Fraction(1, 10), "1/10", numpy.float64(0.1)])
def test_exact_values_are_fractions(p):
    result = ptacheck.loads(COIN, {"p": p, "N": numpy.int64(3)}).check(ALL_HEADS, exact=True)
    assert result.value == result.exact == Fraction(1, 1000)


def test_a_fraction_may_be_longer_than_python_reads():
    assert ptacheck.loads(COIN, {"p": 1e-10, "N": 500}).check(ALL_HEADS, exact=True).exact == Fraction(
        1, 10**5000
    )


def test_a_sweep_is_a_data_frame(tmp_path):
    path = tmp_path / "coin.prism"
    path.write_text(COIN.replace("\n", "\r\n"), encoding="utf-16")
    records = ptacheck.sweep(path, ALL_HEADS, constants={"N": range(1, 9), "p": 0.5})
    frame = pandas.DataFrame(records)
    assert list(frame["N"]) == list(range(1, 9))
    assert list(frame["value"]) == [0.5**n for n in range(1, 9)]
    assert records.plot().svg.startswith("<svg")
    assert pickle.loads(pickle.dumps(records)) == records
    assert pickle.loads(pickle.dumps(records.results[0])).value == 0.5


def test_a_fault_at_one_point_stays_in_its_record():
    records = ptacheck.loads(COIN, {"N": 1}).sweep(ALL_HEADS, {"p": [0.5, 2]})
    assert [(row["status"], row["value"]) for row in records] == [("ok", 0.5), ("error", None)]


def test_a_constant_does_not_hide_a_column(examples):
    [row] = ptacheck.sweep(examples / "die.prism", "value + 1", {"value": [1]})
    assert (row["const_value"], row["value"]) == (1, 2)


def test_saved_results_are_reused(retry, tmp_path):
    for last in (3, 5):
        retry.sweep(select="slow", constants={"T": range(last)}, output=tmp_path / "saved.jsonl")
    assert len((tmp_path / "saved.jsonl").read_text().splitlines()) == 5


def test_traces_and_strategies_use_the_names_of_the_model(retry):
    result = retry.check("Pmin=? [ F<=12 state=3 ]", trace=True, strategy=True)
    assert [event.get("action") for event in result.trace["events"]] == ["send", None, "arrive"]
    assert "[arrive] link" in str(result.trace)
    assert result.strategy["rows"][0]["action"] == "send"


def test_an_estimate_says_that_it_is_one(die):
    result = die.check("six", simulate=True, seed=1)
    assert result.confidence == 0.95 and result.lower < 1 / 6 < result.upper
    assert "not a guaranteed bound" in repr(result)
    assert die.check("six", simulate=True, seed=1, threads=1).value == result.value
    assert die.sweep(select="six", simulate=True)[0]["engine"] == "simulation"


def test_errors_carry_the_excerpt(die):
    with pytest.raises(ptacheck.ModelError) as raised:
        ptacheck.loads(COIN.replace("heads<N", "haeds<N"), {"p": 1, "N": 1})
    assert "[] !over & haeds<N" in str(raised.value)
    assert (raised.value.line, raised.value.column) == (7, 14)
    assert pickle.loads(pickle.dumps(raised.value)).line == 7
    with pytest.raises(ptacheck.ModelError, match=r"F fce=6"):
        die.check("P=? [ F fce=6 ]")
    with pytest.raises(ptacheck.UnsupportedError):
        die.check("multi(P=? [ F face=6 ], P>0 [ F face=1 ])")
    with pytest.raises(ptacheck.ModelError, match="`M` is not among"):
        ptacheck.loads(COIN, {"M": 1})
    with pytest.raises(ptacheck.Error, match="nowhere.prism"):
        ptacheck.load("nowhere.prism")


def test_messages_name_keywords_and_leave_the_excerpt_alone(die):
    with pytest.raises(ptacheck.ModelError) as raised:
        ptacheck.loads(COIN.replace("p;", "p; // `--exact`"), {"N": 1}).check(ALL_HEADS)
    assert '`constants={"p": ...}`' in str(raised.value) and "// `--exact`" in str(raised.value)
    with pytest.raises(ptacheck.ModelError, match="--> property:1:9"):
        die.check("P=? [ F fce=6 ]")
    with pytest.raises(ptacheck.Error, match="`trace=True`"):
        die.check("six", strategy=True)
    assert "`max_reward`" in repr(die.check("flips", simulate=True))


def test_a_model_follows_its_constants():
    model = ptacheck.loads(COIN, {"p": 0.5, "N": 1})
    assert max(dict(model.explicit().variables)["heads"]) == 1
    model.constants["N"] = 3
    assert max(dict(model.explicit().variables)["heads"]) == 3


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"precison": 0.1}, TypeError),
        ({"precision": 2}, ValueError),
        ({"reduce": "magic"}, ValueError),
        ({"runs": 10}, ValueError),
        ({"timeout": -1}, ValueError),
        ({"max_memory": "much"}, ValueError),
        ({"max_memory": 8}, ValueError),
        ({"simulate": True, "exact": True}, ptacheck.ModelError),
        ({"constants": {"N": range(3)}}, TypeError),
    ],
)
def test_no_option_is_ignored(die, options, error):
    with pytest.raises(error):
        die.check("six", **options)


def test_a_notebook_gets_text_as_text(die):
    model = ptacheck.loads(COIN, {"p": 0.5, "N": 1}, properties='"<b>": P=? [ F heads<1 ];')
    for html in (model.check(1)._repr_html_(), model.sweep()._repr_html_()):
        assert "&lt;b&gt;" in html and "<b>" not in html
    assert "<svg" in die._repr_svg_()
