import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from stetho_rt.cli import terminal
from stetho_rt.cli.commands.analyze import Recordings, files_among
from stetho_rt.cli.options import ReadOptions, Resnet, with_options
from stetho_rt.errors import StethoError
from stetho_rt.formats.standard_input import shown_name

if TYPE_CHECKING:
    from stetho_rt.dsp.jit import Floats
    from stetho_rt.offline.classifiers.model import Classifier

NO_CYCLES = "no heart cycles found"
_UNFAMILIAR = "unlike all that the model has learnt"
_CAUTION = "for research only: it knows only its own classes, and is often wrong on real patients"


def _fetch_resnet() -> None:
    from stetho_rt.offline.classifiers import download

    if not download.cached():
        terminal.say(download.notice())
        with terminal.progress(download.SIZE_MB, "MB") as show_done:
            download.fetch(lambda share: show_done(share * download.SIZE_MB))
        terminal.say(f"downloaded {download.NAME}")


def prepare(names: Sequence[str], resnet: Path | None) -> None:
    """Raises now what every file would raise, and before any download if it can."""
    from stetho_rt.offline.classifiers.features import check_available
    from stetho_rt.organs import HEART

    check_available([name for name in names if name != "resnet"], None)
    if "resnet" in names:
        if resnet is None:
            _fetch_resnet()
        check_available(["resnet"], resnet)
    if "cycle" in names:
        terminal.load_engine(HEART)


def _prepare_for(classifier: "Classifier", resnet: Path | None) -> None:
    from stetho_rt.offline.classifiers import image_network

    kept, uses_resnet = classifier.arrays, "resnet" in classifier.features
    if uses_resnet and resnet is None and image_network.needs_own_file(kept):
        raise StethoError(
            "this model was trained with a network of your own; give it with --resnet"
        )
    prepare(classifier.features, resnet)
    if uses_resnet and not image_network.fits(kept, resnet):
        raise StethoError(
            f"this model was trained with another network than {resnet or 'the downloaded one'}; "
            "use that one, or train it again"
        )


def features_of(
    files: list[Path], names: Sequence[str], resnet: Path | None, reading: ReadOptions
) -> Iterator[tuple[Path, "Floats | None"]]:
    """Gives each readable file with its features. The others are told of and passed over."""
    from stetho_rt.formats.audio_file import open_audio
    from stetho_rt.offline.classifiers.features import fused

    with terminal.progress(len(files)) as show_done:
        for done, path in enumerate(files):
            show_done(done)
            try:
                with open_audio(path, reading) as file:
                    row = fused(names, file, resnet)
            except StethoError as error:
                terminal.say(error)
                continue
            for remark in file.remarks():
                terminal.say(remark)
            yield path, row


@with_options
def classify(
    paths: Recordings,
    reading: ReadOptions,
    model: Annotated[
        Path | None,
        Option(metavar="FILE", help="From train-classifier. [default: N, AS, MR, MS and MVP]"),
    ] = None,
    resnet: Resnet = None,
    as_json: Annotated[bool, Option("--json", help="Print a JSON list, with every score.")] = False,
) -> None:
    """Sort recordings into a model's classes. For research only."""
    from stetho_rt.offline.classifiers.model import Classifier

    classifier, files = Classifier.load(model), files_among(paths)
    _prepare_for(classifier, resnet)
    results: list[dict[str, Any]] = []
    for path, row in features_of(files, classifier.features, resnet, reading):
        scores, best, reason = {}, None, NO_CYCLES
        if row is not None:
            values = classifier.scores(row).round(3).tolist()
            scores = dict(zip(classifier.classes, values, strict=True))
            best, reason = classifier.predict(row), _UNFAMILIAR
        result = {"file": shown_name(path), "class": best, "scores": scores}
        results.append(result | {"reason": None if best else reason})
    if as_json:
        print(json.dumps(results, indent=2))
    elif results:
        rows = [
            (r["file"], r["class"] or "–", r["reason"] or r["scores"][r["class"]]) for r in results
        ]
        terminal.print_table(("file", "class", "score"), rows)
    if results:
        terminal.say(_CAUTION)
    if len(results) < len(files):
        raise typer.Exit(1)
