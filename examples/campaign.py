"""Two variants of a room at three seats: levels on one scale, decay times, and the difference."""

import numpy as np

import acousim as ac

plan = ac.Geometry(
    source=["0 m", "0 m"],
    receivers={"R1": ["3 m", "1 m"], "R2": ["6 m", "-2 m"], "R3": ["12 m", "0 m"]},
)
settings = ac.campaign.Settings(
    bands=ac.BandSet.octaves("500 Hz", "4 kHz"), geometry=plan, remove_air=False
)

# Decaying noise stands in for measurements. For files, pass their folder to ac.campaign.run.
rng, time = np.random.default_rng(0), np.arange(48_000) / 24_000
responses = {}
for variant, t60 in (("bare", 1.4), ("curtains", 0.8)):
    for seat in plan.names:
        envelope = 10 ** (-3 * time / t60) / np.sqrt(plan.distance(seat).m_as("m")) + 1e-4
        samples = rng.standard_normal(len(time)) * envelope
        responses[variant, seat] = ac.ImpulseResponse(samples, sample_rate="24 kHz")

result = ac.campaign.run(responses, settings)
print(result, end="\n\n")
print(ac.campaign.difference(result, "curtains", "bare"), end="\n\n")
print(ac.campaign.level_against_distance(result, "bare").decay_per_doubling)
