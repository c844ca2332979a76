import math

import numpy as np
from scipy.io import savemat

import acousim as ac
from tests.samples.core import response

RATE = 500_000
SEATS = "name,x (m),y (m)\nsource,0,0\nR1,6,2\nR2,12,-3\nR3,20,1\n"


def db_per_m(frequencies_hz, air=None):
    """ISO 9613-1 through the public method, which covers 41 Hz and up."""
    frequencies = ac.Q(np.maximum(frequencies_hz, 41.0), "Hz")
    return (air or ac.Atmosphere()).attenuation_db(frequencies, "1 m")


def room_response(t60, *, rate=RATE, count=20_000, distance=0.6, noise_db=-90, seed=0, air=None):
    """A direct sound and a diffuse tail whose walls alone give ``t60``, in real air.

    The air is applied to narrow slices of the spectrum, each with its own exponential.
    """
    air = air or ac.Atmosphere()
    speed, rng = air.speed_of_sound.m_as("m/s"), np.random.default_rng(seed)
    arrival = 600 + round(distance / speed * rate)
    t = np.arange(count - arrival) / rate
    white = rng.standard_normal(len(t))
    white[0] = 12
    spectrum, frequencies = np.fft.rfft(white), np.fft.rfftfreq(len(t), 1 / rate)
    nodes = np.linspace(0, math.sqrt(rate / 2), 40) ** 2
    sound = np.zeros(len(t))
    for node, alpha in zip(np.eye(len(nodes)), db_per_m(nodes, air), strict=True):
        part = np.fft.irfft(spectrum * np.interp(frequencies, nodes, node), len(t))
        sound += part * 10 ** (-alpha * (distance + speed * t) / 20)
    samples = np.pad(sound * 10 ** (-3 * t / t60), (arrival, 0))
    return (
        0.01 * (samples + rng.standard_normal(count) * 10 ** (noise_db / 20)) / max(distance, 0.2)
    )


def mirrored(factor, *, reflected=0.9, noise=1e-5):
    """A band-limited source, its image in a wall, and the air on both paths."""
    f = np.fft.rfftfreq(16_384, 1 / RATE)
    source = (1j * f / 3000 / (1 + 1j * f / 3000)) ** 2 / (1 + 1j * f / 60_000) ** 3
    arrivals = (
        gain / d * 10 ** (-db_per_m(f) * d / 20) * np.exp(-2j * np.pi * f * (d / 343.2 + 1e-3))
        for gain, d in ((1, 0.3), (factor(f), reflected))
    )
    samples = np.fft.irfft(source * sum(arrivals))
    return response(samples + noise * np.random.default_rng(0).standard_normal(16_384), RATE)


def write_model(folder):
    """Two variants of a scale model, named as the lab names them."""
    folder.mkdir(exist_ok=True)
    places = {"Quelle": 0, "Pos_13": 0.3, "Pos_14": 0.6, "Pos_15": 1.2, "Pos_4": 1.2 * 2**0.5}
    for variant, t60 in (("Variante_1", 0.03), ("Variante_2", 0.02)):
        for seed, (place, distance) in enumerate(places.items()):
            samples = room_response(t60, distance=distance, seed=seed)
            savemat(folder / f"{variant},{place}.mat", {"RIR": samples[:, np.newaxis]})


def write_files(folder):
    write_model(folder / "dataraw")
    ac.write(folder / "wall.mat", mirrored(lambda f: 0.9 / (1 + 1j * f / 2e4)))
    (folder / "seats.csv").write_text(SEATS)
    rng, t = np.random.default_rng(0), np.arange(24_000) / 16_000
    for variant, t60 in (("empty", 1.2), ("curtains", 0.9)):
        (folder / "concert_hall" / variant).mkdir(parents=True)
        for seat in (1, 2, 3):
            envelope = 10 ** (-3 * t / t60) / seat + 1e-4
            samples = np.pad(0.1 * rng.standard_normal(len(t)) * envelope, (300, 0))
            ir = ac.ImpulseResponse(samples, "16 kHz")
            ac.write(folder / "concert_hall" / variant / f"seat R{seat}.wav", ir)


def values():
    rng, t = np.random.default_rng(0), np.arange(1200) / 8000
    bands = ac.BandSet.octaves("1 kHz", "2 kHz")
    plan = ac.Geometry(["0 m", "0 m"], {"R1": ["3 m", "4 m"], 2: ["0 m", "120 cm"]})
    irs = {
        (variant, position): ac.ImpulseResponse(
            rng.standard_normal(len(t)) * 10 ** (-30 * t), "8 kHz"
        )
        for variant in "ab"
        for position in ("R1", 2, "between")
    }
    settings = ac.campaign.Settings(bands=bands, geometry=plan)
    result = ac.campaign.run(irs, settings)
    excerpt = ac.campaign.trim(irs["a", 2])
    paths = {"direct_distance": "1 m", "reflected_distance": "4 m"}
    return [
        result,
        ac.campaign.Settings(sample_rate="8 kHz", length="1 s", channels=[1]),
        excerpt,
        ac.campaign.decay_times(excerpt, bands),
        ac.campaign.difference(result, "a", "b"),
        ac.campaign.level_against_distance(result, "a"),
        ac.campaign.level_map(result, "a", "1 kHz"),
        ac.campaign.reflection_factor(irs["a", 2], bands, **paths),
    ]
