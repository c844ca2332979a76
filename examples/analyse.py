"""Analyse one measured response: python analyse.py [FILE]"""

import sys

import acousim as ac

ir = ac.read(sys.argv[1] if len(sys.argv) > 1 else "hall.wav", channel=0)
result = ac.analyze(ir, ac.BandSet.octaves("125 Hz", "4 kHz"))
print(result)

# Quote T30 where the decay stands clear of the noise, and T20 where only that does.
for label, t30, t20 in zip(result.bands.labels, result.t30, result.t20, strict=True):
    print(f"{label:>7}", t30 if t30.valid else t20)
