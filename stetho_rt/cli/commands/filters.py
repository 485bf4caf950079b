import io
import math
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from stetho_rt.cli.options import ReadOptions, check_output, with_options
from stetho_rt.cli.terminal import print_table, say
from stetho_rt.errors import StethoError

_LONGEST_S = 60
_SHORTEST_S = 1


@with_options
def filters(
    file: Annotated[Path, Argument(metavar="FILE", help="A clean recording.", readable=False)],
    reading: ReadOptions,
    snr: Annotated[
        list[float] | None,
        Option(metavar="DB", help="Noise to add; repeat it. [default: 5, 10, 15]"),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="A PNG or PDF. [default: <stem>.filters.png]")
    ] = None,
) -> None:
    """Rank noise filters on a recording: add white noise, filter, and compare."""
    snrs_db = snr or [5.0, 10.0, 15.0]
    if not all(math.isfinite(each) and abs(each) <= 100 for each in snrs_db):
        raise BadParameter("it must be from -100 to 100", param_hint="--snr")
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise BadParameter("its name must end in .png, .pdf or .svg", param_hint="--plot")

    from stetho_rt.formats.audio_file import open_audio
    from stetho_rt.offline.papers.filter_ranking import rank_filters, reference_of
    from stetho_rt.offline.plots import filters_figure, save_figure
    from stetho_rt.storage import output, stamps
    from stetho_rt.storage.files import unused

    kind = output.Kind("a plot of filters", lambda p: stamps.has_stamp(p, "filters"), private=False)
    if plot:
        check_output(plot, kind, "--plot")
    with open_audio(file, reading) as audio:
        samples = audio.beginning(_LONGEST_S)
    for remark in audio.remarks():
        say(remark)
    if samples.size < _SHORTEST_S * audio.sample_rate or samples.min() == samples.max():
        raise StethoError(f"{file}: it is silent or under {_SHORTEST_S} s long; use another")
    reference = reference_of(samples, audio.sample_rate)
    ranked = rank_filters(reference, snrs_db)
    heads = ("rank", "filter", *(f"RSNR at {each:g} dB" for each in snrs_db), "mean MSE")
    rows = [
        (place, each.name, *(f"{value:.1f}" for value in each.rsnr_db), f"{each.mse:.2e}")
        for place, each in enumerate(ranked, start=1)
    ]
    print_table(heads, rows, right=range(2, len(heads)))
    plot = plot or unused(Path(f"{audio.path.stem}.filters.png"))
    figure, picture = filters_figure(file.name, reference, ranked, snrs_db), io.BytesIO()
    save_figure(figure, picture, plot.suffix, "filters")
    say(output.saved_words(plot, output.save(plot, kind, picture.getvalue())))
