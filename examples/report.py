"""A report on two seats in a classroom, and one that sets them beside the room's prediction.

The responses are synthesised from the prediction. Both pages go into the working folder.
"""

import tempfile
from pathlib import Path

import acousim as ac

room = ac.read_room(Path(__file__).with_name("classroom.toml"))
bands = ac.BandSet.octaves("125 Hz", "4 kHz")
comparison = ac.prediction.compare(room, bands, methods=["sea", "en12354", "sabine"])

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch, "classroom")
    folder.mkdir()
    for seat in (1, 2):
        ac.write(
            folder / f"seat {seat}.wav", ac.prediction.synthesize(comparison["sea"], seed=seat)
        )
    seats = ac.analyze_files(folder, bands, volume=room.volume)

options = {"title": "Classroom 12, as built", "target": room.target}
print("Written:", ac.plot.report("measured.html", seats, **options))

mean = ac.average([seat.analysis for seat in seats])
print("Written:", ac.plot.report("predicted.html", comparison, measured=mean))
