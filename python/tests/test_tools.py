import re
import runpy
from fractions import Fraction
from pathlib import Path

import numpy
import pytest

import ptacheck


def test_the_simulator_is_steered_and_taken_back(retry):
    run = retry.simulator(seed=1)
    [send] = run.enabled()
    assert send.outcomes == [(Fraction(7, 10), {"state": 1}), (Fraction(3, 10), {"state": 2})]
    run.step(0, outcome=1)
    assert "`x>=5` is false" in run.why("timeout")[0].replace(" >= ", ">=")
    assert run.wait(9) == 5 and run.state == {"state": 2, "x": 5}
    while run.back():
        pass
    assert run.state == {"state": 0, "x": 0} and run.trace["events"] == []
    while run.step():
        pass
    assert run.holds('"delivered"')


def test_the_arrays_give_the_same_values(die):
    it = die.explicit("flips")
    assert list(it.first_choice) == list(range(it.states + 1))
    matrix = numpy.zeros((it.states, it.states))
    rows = numpy.repeat(range(it.states), numpy.diff(it.first_transition))
    numpy.add.at(matrix, (rows, numpy.asarray(it.targets)), numpy.asarray(it.probabilities))
    matrix[it.labels["landed"]] = 0
    visits = numpy.linalg.inv(numpy.eye(it.states) - matrix)[it.initial[0]]
    assert visits @ (numpy.asarray(it.variables["face"]) == 6) == pytest.approx(1 / 6)
    assert visits @ numpy.asarray(it.rewards) == pytest.approx(4)


def test_equiv_tells_models_apart(examples):
    original, short = examples / "link.prism", examples / "link-short.prism"
    assert ptacheck.equiv(original, short, "lost", {"TRIES": 2}).verdict == "proved"
    wrong = ptacheck.loads(re.sub(r"label \"lost\" = .*", 'label "lost" = false;', short.read_text()))
    assert not ptacheck.equiv(original, wrong, "lost", {"TRIES": 2})


def test_a_scenario_is_a_dictionary(examples):
    alone = {"rate": 6, "error": 0.5, "station": [{"bytes": 100}]}
    assert [row["value"] for row in ptacheck.study(alone, "drop", set={"attempts": [1, 2]})] == [0.5, 0.25]
    pair = {"rate": 24, "attempts": 2, "hidden": [(1, 2)], "station": [{"count": 2, "bytes": 500}]}
    [from_file] = ptacheck.study(examples / "wlan/hidden_pair.toml", "drop", set={"attempts": 2})
    [result] = ptacheck.study(pair, "drop", timeline=True).results
    assert result.value == pytest.approx(from_file["value"]) and "<svg" in result.timeline.svg
    with pytest.raises(ptacheck.ModelError, match="no key `byts`"):
        ptacheck.study({"station": [{"byts": 100}]})


@pytest.mark.parametrize("page", ["tutorial.md", "python.md"])
def test_the_code_of_the_manual_runs(page, examples, tmp_path, monkeypatch):
    def blocks(page, language):
        return re.findall(
            f"```{language}\n(.*?)```", (examples.parent / "docs" / page).read_text("utf-8"), re.DOTALL
        )

    monkeypatch.chdir(tmp_path)
    (tmp_path / "sensor.prism").write_text(blocks("tutorial.md", "prism")[0])
    (tmp_path / "examples").symlink_to(examples)
    assert blocks(page, "python")
    Path("page.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    runpy.run_path("page.py")
