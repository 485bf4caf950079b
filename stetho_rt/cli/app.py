"""The commands, in the order of the help."""

import typer

from stetho_rt.cli.commands import (
    analyze,
    classify,
    default,
    demo,
    devices,
    filters,
    folder,
    live,
    monitor,
    replay,
    report,
    review,
    score,
    share,
    train_classifier,
)

app = typer.Typer(
    cls=review.PathOrCommand,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.callback(invoke_without_command=True)(default.default)
for command in (
    live.live,
    replay.replay,
    demo.demo,
    monitor.monitor,
    review.review,
    devices.devices,
    folder.folder,
    analyze.analyze,
    score.score,
    report.report,
    share.share,
    filters.filters,
    classify.classify,
    train_classifier.train_classifier,
):
    app.command()(command)
