"""How often `double_slope` finds a second slope that is not there, and one that is."""

import numpy as np

import acousim as ac

RATE = 12_000
BANDS = ac.BandSet.octaves("63 Hz", "4 kHz")
LOW_THIRDS = ac.BandSet.third_octaves("50 Hz", "200 Hz")


def room(rng, slopes, noise_db, seconds):
    """Gaussian decays, each a decay time and a level at the start, over white noise."""
    t = np.arange(round(seconds * RATE)) / RATE
    power = sum(10 ** (level / 10 - 6 * t / time) for time, level in slopes)
    return rng.standard_normal(len(t)) * np.sqrt(power + 10 ** (noise_db / 10))


def single(rng, noise_db=-60):
    time = rng.uniform(0.4, 2.5)
    return room(rng, [(time, 0)], noise_db, 1.5 * time)


def direct(rng):
    """A direct sound with 10 to 20 dB more energy than the decay, and a floor reflection."""
    samples = single(rng)
    samples[0] = np.linalg.norm(samples) * 10 ** (rng.uniform(10, 20) / 20)
    samples[rng.integers(20, 120)] += samples[0] / 2
    return samples


def reflections(rng):
    """Six reflections within 80 ms, each as strong as the whole decay or up to 10 dB weaker."""
    samples = single(rng)
    sizes = np.linalg.norm(samples) * 10 ** (rng.uniform(-10, 0, 7) / 20)
    samples[[0, *rng.integers(20, 0.08 * RATE, 6)]] += sizes
    return samples


def modes(rng):
    """One mode in each 2 Hz, all with the same damping. They beat."""
    time = rng.uniform(0.8, 2.5)
    t = np.arange(round(1.5 * time * RATE)) / RATE
    spectrum = np.zeros(2**17 + 1, complex)
    places = (rng.uniform(20, 300, 140) * 2**18 / RATE).astype(int)
    spectrum[places] = rng.standard_normal(140) + 1j * rng.standard_normal(140)
    steady = np.fft.irfft(spectrum)[: len(t)]
    return steady / steady.std() * 10 ** (-3 * t / time) + 1e-3 * rng.standard_normal(len(t))


def drifting(rng):
    """Noise that sinks by 6 dB over the file, with hum."""
    samples = single(rng, -200)
    fall = 10 ** np.linspace(-2, -2.3, len(samples))
    hum = 0.003 * np.sin(2 * np.pi * 100 * np.arange(len(samples)) / RATE)
    return samples + fall * rng.standard_normal(len(samples)) + hum


def faded(rng):
    samples = single(rng, -45)
    count = round(0.3 * len(samples))
    samples[-count:] *= np.linspace(1, 0, count)
    return np.pad(samples, (0, len(samples)))


ONE_SLOPE = {
    "noise 60 dB down": (single, BANDS),
    "noise 35 dB down": (lambda rng: single(rng, -35), BANDS),
    "thirds, 50 to 200 Hz": (single, LOW_THIRDS),
    "beating modes, thirds": (modes, LOW_THIRDS),
    "strong direct sound": (direct, BANDS),
    "strong reflections": (reflections, BANDS),
    "drifting noise and hum": (drifting, BANDS),
    "faded and padded": (faded, BANDS),
}
# Both decay times, the second's level at the start, and the noise.
TWO_SLOPES = [(0.5, 2, -20, -60), (1, 3, -20, -60), (1, 2, -15, -60), (0.5, 2, -30, -55)]


def fits(make, bands, seeds):
    for seed in seeds:
        ir = ac.ImpulseResponse(make(np.random.default_rng(seed)), sample_rate=f"{RATE} Hz")
        yield ac.double_slope(ir, bands)


def false_alarms(case, seeds):
    """Whether each band of each response got a second slope."""
    return np.array([fit.real for fit in fits(*ONE_SLOPE[case], seeds)])


def detections(case, seeds):
    """The same for two slopes, and the errors of the times found: relative, and in sigmas."""
    t1, t2, level, noise = case
    found = list(fits(lambda rng: room(rng, [(t1, 0), (t2, level)], noise, 1.5 * t2), BANDS, seeds))
    errors = [
        (time.magnitude / true - 1, (time.magnitude - true) / time.sigma)
        for fit in found
        for times, true in ((fit.t1, t1), (fit.t2, t2))
        for time, real in zip(times, fit.real, strict=True)
        if real
    ]
    return np.array([fit.real for fit in found]), *np.abs(errors).T


def main(count=200):
    print("One slope: second slopes found")
    for case in ONE_SLOPE:
        real = false_alarms(case, range(count))
        print(f"  {case:24} {real.sum():3} of {real.size}")
    print(f"Two slopes: found at {', '.join(BANDS.labels)}; median error; within two sigmas")
    for case in TWO_SLOPES:
        real, errors, sigmas = detections(case, range(count // 2))
        shares = " ".join(f"{share:4.0%}" for share in real.mean(axis=0))
        print(f"  {case!s:20} {shares} {np.median(errors):6.1%} {(sigmas < 2).mean():5.0%}")
