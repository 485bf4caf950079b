"""All that differs from one organ to another, but for its windows, which `ui.organs` has."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar

from stetho_rt.chain import Chain, Clock, TraceFilter
from stetho_rt.dsp.input_checks import Tuning
from stetho_rt.events import Breathing, Call, Event, Finding, Rate, Summary
from stetho_rt.organs.body import FRONT, Body
from stetho_rt.results.excerpt import Excerpt, Sections
from stetho_rt.results.findings import Entry, findings
from stetho_rt.results.marks import Kind
from stetho_rt.results.waveform import TraceStyle
from stetho_rt.results.whole import Results
from stetho_rt.words.kinds import findings_words, kind_of
from stetho_rt.words.text import (
    clock_text,
    dotted,
    figure_text,
    joined,
    length_words,
    listed,
    range_text,
)

Figures = Rate | Breathing | Summary
_FEWEST_CYCLES = 3  # in which nothing was found, before it is called absent
_CYCLE_WORTH = 2  # beats
_NEARLY_ALL = 0.95


def rate_in(figures: Figures | None) -> float | None:
    if isinstance(figures, Breathing):
        return figures.per_minute
    if isinstance(figures, Summary) and figures.bpm is None:
        return figures.breaths_per_minute
    return figures.bpm if figures else None


def rates_in(figures: Figures | None) -> list[float]:
    """Gives the two ends of a rate that changed, or else the one rate, if there is one."""
    if isinstance(figures, Summary) and figures.slowest_per_minute and figures.fastest_per_minute:
        return [figures.slowest_per_minute, figures.fastest_per_minute]
    return [rate] if (rate := rate_in(figures)) else []


def coverage_words(figures: Figures | None) -> str:
    share = figures.breathing_share if isinstance(figures, Summary) else None
    if not share:
        return ""
    return "throughout" if share >= _NEARLY_ALL else f"for {share:.0%} of the time"


def spread_words(figures: Figures | None) -> str:
    """Says what one number leaves out."""
    rates = rates_in(figures)
    return joined(", ", rates[1:] and range_text(rates), coverage_words(figures))


class Organ(ABC):
    """The methods here suit an organ whose chain reports a rate and two kinds of finding: one that
    the rate counts, and one that is sought. The heart has beats and a rhythm, so it has its own.
    """

    name: str  # as in "the lungs"
    adjective: str  # as in "lung sites"
    cycle: str  # the kind of finding that the rate counts
    sought: str  # the kind that a call is about
    masking = ""  # the kind that marks a cycle in which that could not be told
    sound: str  # as in "no breath sounds"
    rate_name: str
    unit = "/min"
    caveat = ""  # is shown with every call
    usual_rates: tuple[int, int]  # the range of a plot that has no rate

    trace: TraceStyle
    band_hz: tuple[float, float] | None = None  # for the ears; without one, the user chooses
    kernels: tuple[str, ...] = ()  # once these are cached, nothing is left to compile
    warm_ups: tuple[Callable[[], None], ...] = ()  # each is compiled in a process of its own
    has_beats = False  # which have a rhythm
    marks: tuple[Kind, ...] = ()  # two that a person can place in review, if there are any
    corrections_ending = ""  # of the file that keeps those
    exports: tuple[str, ...] = ("jsonl", "summary", "audacity", "png", "pdf", "clean", "heard")

    sites: ClassVar[Mapping[str, str]]  # each with how to find it
    other_site_names: ClassVar[Mapping[str, str]] = {}
    body: Body = FRONT
    places: tuple[tuple[int, int], ...]  # of the sites on it, in their order
    before_take, during_take, slow_take = "press", "hold still", "Hold still"  # an exam's prompts
    notices_moves = False  # if it does not, each take of an exam starts afresh

    @abstractmethod
    def chain(self, clock: Clock, tuning: Tuning, *, with_sound: bool) -> Chain:
        """The chain need have a trace and signals only `with_sound`."""

    @abstractmethod
    def trace_filter(self, sample_rate: float, tuning: Tuning) -> TraceFilter: ...

    @abstractmethod
    def excerpt(self, recording: Results, span: tuple[float, float] | None = None) -> Excerpt:
        """Sums up that stretch, or else the whole recording."""

    def worth(self, events: Iterable[Event]) -> int:
        """Says how plainly a channel holds this organ, counted in heart beats."""
        return _CYCLE_WORTH * sum(isinstance(e, Finding) and e.kind == self.cycle for e in events)

    def input_warning(self, sample_rate: float, tuning: Tuning) -> str | None:
        """Says so if the input lacks a part of the organ's band."""
        return None

    def findings(self, recording: Results) -> list[Entry]:
        return findings(recording, self.sought, self.unit, f"No {self.sound} sounds")

    def call(self, figures: Figures | None) -> Call:
        found = figures.findings if figures else {}
        if found.get(self.sought):
            return "present"
        enough = found.get(self.cycle, 0) - found.get(self.masking, 0) >= _FEWEST_CYCLES
        return "absent" if enough and not self.is_masked(figures) else "unknown"

    def is_masked(self, figures: Figures | None) -> bool:
        """True if other sounds were in the way for half of the cycles."""
        found = figures.findings if figures else {}
        return 2 * found.get(self.masking, 0) >= max(1, found.get(self.cycle, 0))

    def headline(self, call: Call) -> str:
        return kind_of(self.sought).headline(call)

    @property
    def long_unit(self) -> str:
        return f"{kind_of(self.cycle).many} a minute"

    @property
    def undecided(self) -> str:
        return f"too few {kind_of(self.cycle).many} were heard to tell"

    def rate_words(self, figures: Figures) -> str:
        rate = rate_in(figures)
        if rate is None:
            return f"no {self.rate_name}"
        return joined(" ", range_text(rates_in(figures)), self.long_unit, coverage_words(figures))

    def summary_words(self, summary: Summary) -> str:
        rate = joined(" ", self.rate_words(summary), summary.reason and f"({summary.reason})")
        absent = self.call(summary) == "absent" and self.headline("absent").lower()
        found = findings_words(summary.findings)
        return joined(", ", clock_text(summary.seconds), rate, found, absent)

    def table_cells(self, summary: Summary) -> dict[str, object]:
        """Gives a recording's row in the table of `analyze`, by the heads of its columns."""
        cycles, sought = kind_of(self.cycle).many, kind_of(self.sought).many
        count = summary.findings.get(self.sought, 0) if self.call(summary) != "unknown" else "–"
        return {
            cycles + self.unit: range_text(rates_in(summary)) or figure_text(None),
            cycles: summary.findings.get(self.cycle, 0),
            sought: count,
            "good": figure_text(summary.good_share, "{:.0%}"),
            "note": joined(
                "; ",
                summary.reason or f"a rate {coverage_words(summary)}",
                self.is_masked(summary) and kind_of(self.masking).lasting,
            ),
        }

    def site_in(self, file_stem: str) -> str:
        """Gives the site that a file's name gives away, or nothing."""
        words = [self.other_site_names.get(w, w) for w in re.findall("[a-z]+", file_stem.lower())]
        named = [site for site in self.sites if set(site.split()) <= set(words)]
        return min(named, key=lambda site: words.index(site.split()[0]), default="")

    def site_words(self, site: Excerpt) -> str:
        rates, too_few = rates_in(site.figures), f"too few {kind_of(self.cycle).many}"
        why = "cannot tell: ask for quiet" if self.is_masked(site.figures) else too_few
        call = why if site.call == "unknown" else self.headline(site.call).lower()
        return joined(", ", rates and range_text(rates) + self.unit, call)

    def call_details(self, site: Excerpt) -> str:
        return ""

    def facts(self, site: Excerpt) -> str:
        """Gives what there is to say of a site, beyond its rate and its call."""
        figures = site.figures
        good_s = (figures.good_share or 0) * figures.seconds
        good = f"{length_words(good_s)} good" if good_s else figures.reason
        return dotted(findings_words(figures.findings), good)

    def fine_print(self, site: Excerpt) -> str:
        """Gives the figures that a screen keeps behind Details."""
        return ""

    def rhythm_in_brief(self, sites: Sections) -> str:
        """It is empty if there is nothing to say of one person's sites together."""
        return ""

    def at_sites(self, labels: list[str]) -> str:
        if not all(label in self.sites for label in labels):
            return f" in {listed(labels)}"
        return f" at the {listed(labels)} {'sites' if labels[1:] else 'site'}"

    def loudest(self, sections: Sections) -> list[str]:
        """Gives the sites where what is sought is loudest, if it was heard at several."""
        return []

    def loudest_words(self, sections: Sections) -> str:
        if not (loudest := self.loudest(sections)):
            return ""
        everywhere = len(loudest) == sum(each.call == "present" for _, each in sections)
        return ", about as loud at each" if everywhere else f", loudest{self.at_sites(loudest)}"

    def call_words(self, sections: Sections) -> str:
        def where(call: Call) -> str:
            if len(sections) > 1 or sections[0][0] in self.sites:
                return self.at_sites([label for label, each in sections if each.call == call])
            return sections[0][1].whereabouts

        calls, sought = {each.call for _, each in sections}, kind_of(self.sought).one
        masked = any(self.is_masked(each.figures) for _, each in sections)
        undecided = "other sounds made it too hard to tell" if masked else self.undecided
        if "present" in calls:
            return f"a {sought} is suspected{where('present')}{self.loudest_words(sections)}"
        if "absent" not in calls:
            return f"{undecided} whether there is a {sought}"
        unsure = f", but {undecided}{where('unknown')}" if "unknown" in calls else ""
        return f"no {sought} was heard{where('absent')}{unsure}"

    def conclusion(self, sections: Sections, *, one_person: bool) -> str:
        """Gives the clauses of one sentence."""
        rates = range_text(rate for _, each in sections for rate in rates_in(each.figures))
        said = f"there are {rates} {self.long_unit}" if rates else f"no {self.rate_name} was found"
        return f"In the {self.name}, {self.call_words(sections)}; {said}"
