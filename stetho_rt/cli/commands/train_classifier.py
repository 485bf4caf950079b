import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, BadParameter, Option

from stetho_rt.cli.commands.classify import NO_CYCLES, features_of, prepare
from stetho_rt.cli.options import ReadOptions, Resnet, with_options
from stetho_rt.cli.terminal import say
from stetho_rt.errors import StethoError

_FOLDERS_HELP = "A folder for each class, named after it; or one folder that holds them."
_FEATURES_HELP = "To fuse, separated by commas: cycle, hef, mfcc-dwt, is09, resnet."


class Method(StrEnum):
    SVC = "svc"
    FOREST = "forest"


def _classes(folders: list[Path]) -> dict[str, Path]:
    for folder in folders:
        if not os.path.isdir(folder):
            raise StethoError(f"{folder}: no such folder; check the path")
    if len(folders) == 1:
        folders = sorted(each for each in folders[0].glob("[!.]*") if each.is_dir())
    classes = {folder.resolve().name: folder for folder in folders}
    if len(classes) < max(2, len(folders)):
        raise BadParameter("it takes two or more folders, each with a name of its own")
    return classes


@with_options
def train_classifier(
    folders: Annotated[list[Path], Argument(metavar="FOLDER...", help=_FOLDERS_HELP)],
    out: Annotated[Path, Option(metavar="FILE", help="Where to save the model (.npz).")],
    reading: ReadOptions,
    features: Annotated[str, Option(metavar="NAMES", help=_FEATURES_HELP)] = "cycle",
    method: Annotated[Method, Option(help="The kind of classifier.")] = Method.SVC,
    resnet: Resnet = None,
) -> None:
    """Train a model for `classify` on your own recordings."""
    classes, names = _classes(folders), [name.strip() for name in features.split(",")]

    import numpy as np

    from stetho_rt.formats.folder_search import recordings_in
    from stetho_rt.offline.classifiers import image_network
    from stetho_rt.offline.classifiers.extras import optional
    from stetho_rt.offline.classifiers.features import FEATURE_SETS
    from stetho_rt.offline.classifiers.model import Classifier
    from stetho_rt.storage.files import unused, writing
    from stetho_rt.storage.output import saved_words

    if not set(names) <= set(FEATURE_SETS):
        raise BadParameter(f"choose from {', '.join(FEATURE_SETS)}", param_hint="--features")
    optional("sklearn")
    with writing(out):
        out.parent.mkdir(parents=True, exist_ok=True)
    passed_over: list[Path] = []
    label_of = {
        path: name
        for name, folder in classes.items()
        for path in recordings_in(folder, passed_over)
    }
    for path in passed_over:
        say(f"warning: {path}: no signal was found in it; left out")
    prepare(names, resnet)
    rows, labels, read = [], [], 0
    for path, row in features_of(list(label_of), names, resnet, reading):
        read += 1
        if row is None:
            say(f"warning: {path}: {NO_CYCLES}; left out")
        else:
            rows.append(row)
            labels.append(label_of[path])
    if empty := classes.keys() - set(labels):
        raise StethoError(f"{classes[min(empty)]}: it has no usable recording; add some")
    model = Classifier.fit(method.value, names, np.array(rows), labels)
    if "resnet" in names:
        model.arrays.update(image_network.identity(resnet))
    model.save(saved := unused(out))  # a model cannot always be trained again
    counts = ", ".join(f"{labels.count(name)} of {name}" for name in classes)
    say(f"{saved_words(out, saved)}: {counts}")
    if read < len(label_of):
        raise typer.Exit(1)
