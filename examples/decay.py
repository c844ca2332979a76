"""Look into the decay of two coupled rooms, and draw it."""

import matplotlib.pyplot as plt
import numpy as np

import acousim as ac

# A dry room of 0.6 s that opens into a hall of 2 s, with noise 60 dB down.
t = np.arange(3 * 48_000) / 48_000
power = 10 ** (-6 * t / 0.6) + 0.02 * 10 ** (-6 * t / 2.0) + 1e-6
samples = 0.2 * np.sqrt(power) * np.random.default_rng(1).standard_normal(len(t))
ir = ac.ImpulseResponse(samples, sample_rate="48 kHz")

bands = ac.BandSet.octaves("250 Hz", "4 kHz")
result = ac.analyze(ir, bands)
print(result.t30, ac.double_slope(ir, bands), sep="\n\n")

figure, axes = plt.subplots(2, 2, figsize=(11, 7), layout="constrained")
ac.plot.decay(result, "1 kHz", ax=axes[0, 0]).set_title("Decay curve, 1 kHz")
ac.plot.plateaus(ir, result, "1 kHz", ax=axes[0, 1]).set_title("Plateaus")
ac.plot.lundeby(ir, result, "1 kHz", ax=axes[1, 0]).set_title("Lundeby's iteration")
ac.plot.relief(ac.decay_relief(ir, integrated=True), ax=axes[1, 1])
figure.savefig("decay.png", dpi=90)
