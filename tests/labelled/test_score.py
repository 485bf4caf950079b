import json
import shutil

import pytest
import soundfile

from stetho_rt.labelled.measures import read_table
from stetho_rt.trained.weights import PEOPLE
from tests.support import assert_one_line, cli, heart_file, labelled_heart, needs_corpus
from tools.lab.data import building
from tools.lab.data.corpus import CORPUS, recordings, script_beside_corpus
from tools.lab.training.people import people

PUBLISHED, FLAGS = CORPUS / "as_published", ("crackles", "wheeze")


def scored(*paths):
    result = cli("score", *paths, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def labelled(path, seed, late_s=0.0, **heart):
    samples, sounds = labelled_heart(9, seed, **heart)
    soundfile.write(path, samples, 2000)
    lines = [f"{a + late_s}\t{b + late_s}\tS{1 + int(second)}\n" for a, b, second in sounds]
    path.with_suffix(".txt").write_text("".join(lines) + f"0\t9\t{'no ' * (not heart)}murmur\n")


def test_a_users_own_labels_with_those_trained_on_apart(tmp_path):
    for seed in range(6):
        labelled(tmp_path / f"{seed}.wav", seed, **({"murmur": "diamond"} if seed < 2 else {}))
    labelled(tmp_path / "late.wav", 7, late_s=0.15)
    labelled(tmp_path / "14241_AV.wav", 8)
    heart_file(tmp_path / "bare.wav", 1)
    result = scored(tmp_path)
    others, known = result["not_trained_on"], result["trained_on"]
    assert [each["people"] for each in (result, others, known)] == [8, 7, 1]
    low, high = others["intervals"]["sound_f1"]
    assert 0.5 < low < others["sound_f1"] < 0.87 < high <= 1
    assert (known["sound_f1"] > 0.9, known["intervals"]) == (True, {})
    assert (result["murmur_auroc"], result["rate_right"]) == (1, 1)
    assert [each["recording"] for each in result["worst"]] == [str(tmp_path / "late.wav")]
    with (tmp_path / "0.txt").open("a") as file:
        file.write("1\t2\tSl\n")
    told = cli("score", tmp_path)
    assert ("own: bare.wav" in told.stderr, "typo: 'Sl' (1)" in told.stderr) == (True, True)
    for words in ("Not trained on", "Trained on", "S1 and S2: F1", "late.wav"):
        assert words in told.stdout


def test_what_cannot_be_scored_is_said(tmp_path):
    path = heart_file(tmp_path / "x.wav", 6)
    assert_one_line(cli("score", tmp_path), "no labels")
    cli("analyze", path, "--out", tmp_path, "--format=circor")
    heart_file(tmp_path / "y.wav", 1).with_suffix(".tsv").write_text("0\t1\t1\noops\n")
    result = cli("score", tmp_path)
    assert result.returncode == 1
    assert "the engine's own marks" in result.stderr
    assert "y.tsv: line 2" in result.stderr


def their_figures(tmp_path, collection, paths, *options):
    """Gives those of the corpus's own scorer, from its tables cut down to these recordings."""
    (folder := tmp_path / collection).mkdir()
    names = {"recording", *(each.stem for each in paths)}
    for table in (CORPUS / collection).glob("*.csv"):
        lines = table.read_text().splitlines(keepends=True)
        (folder / table.name).write_text("".join(e for e in lines if e.split(",")[0] in names))
    cli("analyze", *paths, "--out", out := tmp_path / "events", *options)
    return script_beside_corpus("score").score(folder, out)


def assert_agree(ours, theirs, *needed):
    shared = {name for name in ours.keys() & theirs.keys() if theirs[name] is not None}
    assert shared >= {"recordings", *needed}
    assert {name: ours[name] for name in shared} == pytest.approx(
        {name: theirs[name] for name in shared}, abs=0.005
    )


@needs_corpus
@pytest.mark.parametrize(
    ("download", "collection"), [("circor", "children"), ("cinc2016", "adults")]
)
def test_a_download_scores_as_the_corpus_does(tmp_path, download, collection):
    theirs = their_figures(tmp_path, collection, [*(PUBLISHED / download).rglob("*.wav")])
    murmurs = ["murmur_weighted_accuracy", "murmur_auroc"] * (download == "circor")
    assert_agree(scored(PUBLISHED / download), theirs, "sound_f1", "rate_right", *murmurs)


def icbhi_download(folder):
    folder.mkdir()
    breaths = read_table(CORPUS / "icbhi/breaths.csv")
    for each in recordings("icbhi", "test")[::3]:
        soundfile.write(folder / f"{each.name}.wav", *soundfile.read(each.path), "PCM_24")
        flags = {e["start"]: [int(k in e["kind"]) for k in FLAGS] for e in breaths[each.name]}
        rows = ((e["start"], e["end"], *flags[e["start"]]) for e in breaths[each.name])
        lines = ("{}\t{}\t{}\t{}\n".format(*row) for row in rows)
        (folder / f"{each.name}.txt").write_text("".join(lines))
    return folder


@needs_corpus
def test_lungs_score_as_the_corpus_does(tmp_path):
    paths = [*icbhi_download(tmp_path / "download").glob("*.wav")]
    theirs = their_figures(tmp_path, "icbhi", paths, "--lungs")
    needed = "wheeze_found", "wheeze_false", "breath_f1", "breathing_right"
    assert_agree(scored(tmp_path / "download"), theirs, *needed)
    assert_agree(scored(*(CORPUS / f"icbhi/test/{e.stem}.flac" for e in paths)), theirs, *needed)


@needs_corpus
def test_the_list_of_people_is_that_of_the_training_sets():
    assert json.loads(PEOPLE.read_text()) == people()


@needs_corpus
def test_the_downloads_are_built_into_the_corpus(tmp_path):
    told = [
        *building.build([PUBLISHED, icbhi_download(tmp_path / "download")], out := tmp_path / "c")
    ]
    assert {"children: 8 recordings", "breathing: cannot be built; it comes from SPRSound"} <= {
        *told
    }
    compared = []
    for table in out.glob("*/*.csv"):
        built, true = read_table(table), read_table(CORPUS / table.relative_to(out))
        for name in built.keys() & true.keys() if table.stem != "r_peaks" else ():
            for ours, theirs in zip(built[name], true[name], strict=True):
                if name.startswith("e0"):  # the download knows whose it is, and the corpus does not
                    ours.pop("person", None)
                assert ours == pytest.approx({key: theirs[key] for key in ours}, abs=0.0011), name
            compared.append(table.stem)
    assert {*compared} == {"recordings", "sounds", "spans", "breaths"}
    shutil.rmtree(out / "icbhi")
    assert scored(out / "children")["recordings"] == 8
