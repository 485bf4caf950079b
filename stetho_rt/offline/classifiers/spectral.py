"""The baselines of `hilbert-envelope-features`: MFCC with DWT, IS09, and a ResNet-50."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct
from scipy.ndimage import zoom

from stetho_rt.dsp.jit import Floats
from stetho_rt.offline.classifiers.extras import optional
from stetho_rt.offline.classifiers.image_network import IMAGE_SIDE, response

RATE_HZ = 8000
_MFCC_FRAME, _MFCC_STEP, _MFCCS, _MEL_BANDS = 240, 80, 19, 26
_DWT_FRAME, _DWT_STEP, _DWT_LEVELS = 4000, 1000, 7
_IMAGENET_MEAN, _IMAGENET_SPREAD = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])
_TINY = 1e-10


def _frames(signal: Floats, length: int, step: int) -> Floats:
    return sliding_window_view(np.pad(signal, (0, max(0, length - signal.size))), length)[::step]


def _power(signal: Floats) -> Floats:
    frames = _frames(signal, _MFCC_FRAME, _MFCC_STEP) * np.hamming(_MFCC_FRAME)
    return np.abs(np.fft.rfft(frames, 512)) ** 2


@cache
def _mel_filters() -> Floats:
    top = np.log1p(RATE_HZ / 2 / 700)
    edges = 700 * np.expm1(np.linspace(0, top, _MEL_BANDS + 2))
    hz = np.fft.rfftfreq(512, 1 / RATE_HZ)
    return np.array([np.interp(hz, edges[k : k + 3], [0, 1, 0]) for k in range(_MEL_BANDS)])


def mfcc_dwt(signal: Floats) -> Floats:
    """19 MFCCs and 24 wavelet figures, each averaged over its frames.

    The paper gives the frames and the counts only. The 24 are the log mean magnitude, spread
    and peak of eight db4 bands.
    """
    mfccs = dct(np.log(_power(signal) @ _mel_filters().T + _TINY), norm="ortho")[:, :_MFCCS]
    bands = pywt.wavedec(np.array(_frames(signal, _DWT_FRAME, _DWT_STEP)), "db4", level=_DWT_LEVELS)
    figures = [(abs(b).mean(axis=1), b.std(axis=1), abs(b).max(axis=1)) for b in bands]
    return np.concatenate([mfccs.mean(axis=0), np.log(np.add(figures, _TINY)).mean(axis=2).ravel()])


@cache
def _smile() -> Any:
    opensmile = optional("opensmile")
    return opensmile.Smile(opensmile.FeatureSet.IS09, opensmile.FeatureLevel.Functionals)


def is09(signal: Floats) -> Floats:
    """Gives the 384 features of the INTERSPEECH 2009 Emotion Challenge."""
    # openSMILE takes 16-bit samples, in which a full 1.0 would wrap around.
    values: Floats = np.nan_to_num(_smile()(0.99 * signal.astype(np.float32), RATE_HZ).ravel())
    return values.astype(float)


def resnet(signal: Floats, network: Path | None) -> Floats:
    """Gives an image network's response to the spectrogram, as a 224 × 224 image."""
    decibels = 10 * np.log10(_power(signal).T[::-1] + _TINY)
    grey = np.clip(1 + (decibels - decibels.max()) / 80, 0, 1)
    grey = zoom(grey, IMAGE_SIDE / np.array(grey.shape), order=1)
    image = (grey[..., None] - _IMAGENET_MEAN) / _IMAGENET_SPREAD
    return response(image.astype(np.float32), network)
