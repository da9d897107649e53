"""Input as people type it, from the shell's words and the file's bytes to the stored parameters."""

import resource
import shlex

import pytest

from vptui import runs
from vptui.cli import values
from vptui.core.errors import InputError, cautions
from vptui.experiments import all_experiments, find_experiment


def typed(line):
    name, *words = shlex.split(line)
    experiment = find_experiment(name)
    return experiment.resolve(values.read_words(experiment, words))


@pytest.mark.parametrize(
    ("loose", "strict"),
    [
        ("spiral-thresholds thresholds=0.5, 0.9 c = −0.5", "spiral-thresholds thresholds=0.5,0.9 c=-0.5"),
        ("Spiral_Thresholds C= 1 HEAD =LR levels=1 .. 3", "spiral-thresholds c=1 head=lr levels=1..3"),
        ("spiral-thresholds 'c=1, β=3;γ=2' c=1", "spiral-thresholds c=1 beta=3 gamma=2"),
        ("c-sweep orbit=llr^{20} values=-2, -1", "c-sweep orbit=llr^20 values=-2,-1"),
        ("crossing-time ε=0.1 δ=-0.3 max_steps=1_000", "crossing-time eps=0.1 delta=-0.3 max_steps=1e3"),
        ("crossing-time epsilon=0.1 0.09 max-steps=1e4", "crossing-time eps=0.1,0.09 max_steps=10000"),
    ],
)
def test_words(loose, strict):
    assert typed(loose) == typed(strict) != typed(strict.split()[0])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("c-sweep c=1 C=2", "c is given twice"),
        ("crossing-time eps=0.1 ε=0.2", "eps is given twice"),
        ("c-sweep threshold 0.5", "key=value, as in threshold=0.9"),
        ("c-sweep a= b=1", "a: a number is missing"),
        ("c-sweep a==1", "not a number"),
        ("c-sweep a=1 2", "not a number"),
        ("c-sweep =1", "not a parameter"),
        ("c-sweep a=0, 5", "number"),
    ],
)
def test_bad_words(line, cause):
    with pytest.raises(InputError, match=cause):
        typed(line)


def in_little_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run spiral-treshold", "did you mean spiral-thresholds?"),
        ("run spiral-thresholds treshold=1", "did you mean thresholds?"),
        ("run spiral-thresholds c=nan", "NaN"),
        ("run spiral-thresholds levels=5..2", "empty"),
        ("run spiral-thresholds c=0,5", "decimal point"),
        ("run spiral-thresholds --c=0.5", "c=VALUE"),
        ("run spiral-thresholds --detatch", "did you mean --detach?"),
        ("run spiral-thresholds --workers 0", "workers"),
        ("run spiral-thresholds --workers two", "--workers"),
        ("run spiral-thresholds --name last", "newest run"),
        ("run spiral-thresholds --params missing.toml", "cannot read missing.toml"),
        ("run crossing-time --preset quik", "did you mean quick?"),
        ("run c-sweep orbit=lr", "period 0"),
        ("run c-sweep orbit=2,2,4", "coprime"),
        ("run c-sweep orbit=llr^99999999", "limit"),
        ("run c-sweep values=0:1:1e12", "limit"),
        ("run critical-function depth=60", "limit"),
        ("show nothing", "no run"),
        ("lst", "'ls'"),
    ],
)
def test_bad_input_gets_exit_2_its_cause_and_no_folder(lab, line, cause):
    assert cause in lab.json(*line.split(), code=2, preexec_fn=in_little_memory)["error"]
    assert not lab.store.exists()


TOML = '# ε is small\nc = -0.5\nhead = "rr"\nthresholds = [0.5, 0.9]\nlevels = "0..3"\nbeta = 1_0\n'


def from_file(tmp_path, content):
    (path := tmp_path / "p.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    experiment = find_experiment("spiral-thresholds")
    return experiment.resolve(values.read_file(experiment, path))


@pytest.mark.parametrize(
    "content",
    [
        TOML,
        TOML.replace("\n", "\r\n").encode("utf-8-sig"),
        TOML.replace("\n", "\r").encode("utf-16"),
        TOML.encode("cp1253"),
        f'experiment = "Spiral-Thresholds"\n[params]\n{TOML}'.rstrip(),
        "C = −0.5  # typed\nhead = “rr”\nthresholds = 0.5, 0.9\nlevels = 0..3\nβ=10",
    ],
)
def test_files(tmp_path, content):
    expected = typed("spiral-thresholds c=-0.5 head=rr thresholds=0.5,0.9 levels=0..3 beta=10")
    assert from_file(tmp_path, content) == expected


@pytest.mark.parametrize(
    "written", ["[1,5, 2,5]", "[\n 1,5, # one\n 2,5\n]", '"1,5 2,5"', "1,5 2,5", "[1, 5, 2]"]
)
def test_decimal_commas_in_a_file_get_a_warning(tmp_path, written):
    with cautions() as said:
        assert from_file(tmp_path, f"thresholds = {written}")["thresholds"] == [1, 5, 2]
    assert ("decimal commas" in "".join(said)) == ("1,5" in written)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("c = 0,5", "decimal point"),
        ("c = 1\nc = 2", "line 2.*given twice"),
        ("c = 1\n[params]\nC = 2", "given twice"),
        ("c: 1", "line 1"),
        ("levels = [1, 2", "left open"),
        ('head = "ll\n', "line 1"),
        ("c = nan", "NaN"),
        ("c = true", "expected a number"),
        ("c = 2020-01-01", "expected a number"),
        ("level = 3", "did you mean levels"),
        ('experiment = "c-sweep"', "are for c-sweep"),
        (b"c = 1\xb5", "not a number"),
        pytest.param("c = " + "[" * 5000, "p.toml", id="deep"),
        pytest.param(" " * 5_000_000, "at most", id="large"),
    ],
)
def test_bad_files(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        from_file(tmp_path, content)


@pytest.mark.parametrize("name", all_experiments())
def test_the_file_and_the_command_repeat_any_run(tmp_path, name):
    experiment = find_experiment(name)
    for preset in (None, *experiment.presets):
        params = experiment.resolve({"beta": 2 + 1e-13}, preset)
        (path := tmp_path / "p.toml").write_text(
            values.write_file(runs.Run("", tmp_path, "", name, params=params))
        )
        assert experiment.resolve(values.read_file(experiment, path)) == params
        assert typed(shlex.join([name, *map("=".join, experiment.changed(params).items())])) == params


def test_words_override_the_file_which_overrides_the_preset(lab):
    first = lab.json("run", "toy", "--preset", "small", "--params", "-", "steps=5", typed="steps=4\nstages=2")
    assert first["changed"] == {"units": "3", "stages": "2", "steps": "5"}
    file = lab.vptui("show", "last", "--params").stdout
    again = lab.json("run", "toy", "failing=-1,", "-1", "--params", "-", typed=file)
    assert (again["params"], again["summary"]) == (first["params"], first["summary"])
