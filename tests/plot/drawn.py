"""Made-up results whose figures are known, and ways to read what was drawn."""

import functools
import math

import numpy as np

import acousim as ac

OCTAVES = ac.BandSet.octaves("500 Hz", "2 kHz")
ODD_NAMES = ("<b>", "$1_$", "_Hörsaal", "教室")
PLACES = {1: (1, 0), 2: (2, 0), 3: (4, 0), 4: (1, 3), 5: (2, 3), 6: (4, 3)}
GRID = tuple(PLACES.items())


def times(*values, invalid=(), bands=OCTAVES, name="T30", unit="s"):
    """Figures with an uncertainty of 0.05. Those at the places in ``invalid`` are flagged."""
    flags = [["low_range"] * (k in invalid or math.isnan(x)) for k, x in enumerate(values)]
    pairs = zip(values, flags, strict=True)
    return ac.Estimates(bands, [ac.Estimate(name, x, unit, 0.05, f) for x, f in pairs])


def decay(t60=0.3, gain=1.0, noise=1e-5):
    """The same noise each time, so that a gain is exactly a difference in level."""
    rng, t = np.random.default_rng(1), np.arange(round(8000 * 1.6 * t60)) / 8000
    samples = np.pad(rng.standard_normal(len(t)) * 10 ** (-3 * t / t60), (200, 0))
    return ac.ImpulseResponse(
        0.1 * gain * (samples + noise * rng.normal(size=len(samples))), "8 kHz"
    )


@functools.cache
def campaign(variants=("bare", "lined"), places=GRID, noisy=None):
    """Levels fall as in a free field, and each variant is 6.02 dB below the one before."""
    plan = ac.Geometry(["0 m", "0 m"], {name: [f"{x} m" for x in at] for name, at in places})
    irs = {
        (variant, name): decay(
            gain=0.5**step / math.hypot(*at[:2]), noise=0.2 if name == noisy else 1e-5
        )
        for step, variant in enumerate(variants)
        for name, at in places
    }
    return ac.campaign.run(
        irs, ac.campaign.Settings(bands=OCTAVES, geometry=plan, remove_air=False)
    )


def line(ax, label):
    (found,) = (x for x in ax.lines if x.get_label() == label)
    return found


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]
