"""Sum up a room from several seats: single numbers, spread and speech intelligibility.

python parameters.py [RESPONSE.wav ...]
"""

import sys

import acousim as ac

NOISE_DB = [45, 40, 35, 30, 28, 26, 24]

seats = [ir for name in sys.argv[1:] or ["seats.wav"] for ir in ac.read_all(name)]
room = ac.average(ac.analyze(ir) for ir in seats)
print(*ac.single_numbers(room), sep="\n")
print(room.t30)

for number, ir in enumerate(seats, 1):
    speech = ac.sti(ir, speech_db=60, noise_db=NOISE_DB)
    print(f"Seat {number}: {speech.sti}, grade {speech.grade or 'unknown'}")
