"""Predict a classroom, check it, and find the wall panels that it needs."""

from pathlib import Path

import acousim as ac

room = ac.read_room(Path(__file__).with_name("classroom.toml"))
print(room, ac.prediction.compare(room, methods=["sea", "en12354", "sabine"]), sep="\n\n")

panel = ac.Material.named("stone_wool_50mm", scattering=0.3)
treatment = ac.prediction.solve_area(room, panel, "x1", "0.7 s")
print(f"\n{treatment}")

ir = ac.prediction.synthesize(ac.predict(treatment.room))
analysis = ac.analyze(ir, treatment.prediction.bands)
print(f"\nThe treated room, synthesised and analysed:\n{analysis.t20}")
