"""The lungs. Their chain is imported when it is first needed, so a heart pays nothing for it."""

from dataclasses import dataclass
from typing import ClassVar

from stetho_rt.chain import Chain, Clock, TraceFilter
from stetho_rt.dsp.filters.resample import CUTOFF
from stetho_rt.dsp.input_checks import WIDE_BAND_HZ, Tuning
from stetho_rt.dsp.jit import Records
from stetho_rt.events import BREATH, OTHER_TONES, WHEEZE
from stetho_rt.organs.body import BACK
from stetho_rt.organs.organ import Organ
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.waveform import TraceStyle
from stetho_rt.results.whole import Results

_BAND_HZ = (110.0, 1800.0)  # the heart's thumps lie below it
_LOWEST_RATE_HZ = 1000


@dataclass(eq=False)
class LungOrgan(Organ):
    weights: Records | None = None  # by default, the shipped ones

    name, adjective, sound, rate_name = "lungs", "lung", "breath", "breathing rate"
    cycle, sought, masking, usual_rates = BREATH, WHEEZE, OTHER_TONES, (0, 60)
    marks, corrections_ending = ("breath", "wheeze"), ".lung-corrections.json"
    caveat = "Crackles are not looked for"
    band_hz, kernels = _BAND_HZ, ("network.process",)
    trace = TraceStyle(
        rate_hz=4000,
        top_hz=1800,
        pitches_hz=(400, 800, 1200, 1600),
        height_share=0.56,
        transform=(176, 121),
        brightest=0.3,  # a breath spreads over many pitches, so each is far below its peaks
        range_db=58.0,
        spectrum_hz=(500, 1000, 1500, 1800),
        screen_s=12.0,
        scale_s=(12, 1),  # a breath swells slowly
    )
    sites: ClassVar = {
        "left upper": "Between the spine and left shoulder blade",
        "right upper": "Between the spine and right shoulder blade",
        "left lower": "Below the left shoulder blade",
        "right lower": "Below the right shoulder blade",
    }
    body, places = BACK, ((-17, 54), (17, 54), (-36, 116), (36, 116))
    during_take, slow_take = "breathe", "Ask for deep breaths"

    def chain(self, clock: Clock, tuning: Tuning, *, with_sound: bool) -> Chain:
        from stetho_rt.pulmonary import band, chain, network, reporter

        hz = clock.sample_rate
        return chain.LungChain(
            clock,
            reporter.LungReporter(clock.delay_s, too_narrow=hz < _LOWEST_RATE_HZ),
            network.trained_weights() if self.weights is None else self.weights,
            band.LungBand(hz, self.trace.rate_hz, _BAND_HZ) if with_sound else None,
        )

    def trace_filter(self, sample_rate: float, tuning: Tuning) -> TraceFilter:
        from stetho_rt.pulmonary.band import LungBand

        return LungBand(sample_rate, self.trace.rate_hz, _BAND_HZ)

    def excerpt(self, recording: Results, span: tuple[float, float] | None = None) -> Excerpt:
        from stetho_rt.results.breaths import lung_figures

        figures = lung_figures(recording.timeline, *(span := span or (0.0, recording.seconds)))
        return Excerpt(recording, span, figures, self.call(figures), self.sought)

    def input_warning(self, sample_rate: float, tuning: Tuning) -> str | None:
        if sample_rate < _LOWEST_RATE_HZ:
            return (
                f"The input is too narrow for the lungs: it is sampled at {sample_rate:g} Hz, "
                f"and they need {_LOWEST_RATE_HZ} Hz or more"
            )
        device_hz = tuning.band_hz[1] if tuning.band_hz[1] < WIDE_BAND_HZ[1] else sample_rate
        top_hz = round(end_hz := min(CUTOFF * sample_rate, device_hz), -1)
        narrow = f"The input is narrow: it ends at {top_hz:.0f} Hz, and higher sounds are lost"
        return narrow if end_hz < _BAND_HZ[1] else None
