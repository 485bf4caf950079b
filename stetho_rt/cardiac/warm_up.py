"""Calls that compile or load all the heart's kernels. The two halves take about as long."""

import numpy as np

from stetho_rt.cardiac import small_network
from stetho_rt.cardiac.cycles import SHAPE_SAMPLES, STEPS, Cycle, envelope_peak, fill_spectrogram
from stetho_rt.cardiac.ecg import EcgWatch, waveform_at
from stetho_rt.cardiac.murmur import evidence, model
from stetho_rt.cardiac.rhythm.autocorrelation import rate_evidence
from stetho_rt.cardiac.rhythm.judge import RhythmJudge
from stetho_rt.cardiac.tracking import frontend, network, tracker
from stetho_rt.cardiac.tracking.notices import new_notices
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.jit import boxed
from stetho_rt.dsp.validity import hold_over_invalid


def run_front_end() -> None:
    hold_over_invalid(samples := np.zeros(2 * FRAME), 0.0)
    resampled, front = Resampler(RATE_HZ, RATE_HZ).process(samples), np.zeros(1, frontend.OUTPUT)
    spectrogram = np.empty((STEPS, bands.COUNT), np.float32)
    shape = np.empty(SHAPE_SAMPLES, np.float32)
    fill_spectrogram(front, 0.0, 0.0, 0.0, 0.0, spectrogram, shape)
    evidence.model_input([Cycle(1.0, 1.0, spectrogram=spectrogram, s1_shape=shape)])
    envelope_peak(front, 0, 1)
    frontend.frames_of(resampled)


def run_the_rest() -> None:
    front, track = np.zeros(1, frontend.OUTPUT), np.zeros(1, tracker.TRACK)
    rate_evidence(front, track, RATE_HZ)
    RhythmJudge().add(Cycle(1.0, 1.0))
    model.trained(None)
    small_network.trained("position")
    EcgWatch().add(waveform_at(front["wide"], 0.0, 1))
    weights = boxed(network.trained_weights(None))
    tracker.process(boxed(tracker.new_state()), weights, front, 1, track, new_notices(1))
