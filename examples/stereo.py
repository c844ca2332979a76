"""Place a microphone pair at the critical distance of a measured hall.

python stereo.py [RESPONSE.wav]
"""

import math
import sys

import acousim as ac

VOLUME = "12000 m³"
ENSEMBLE_WIDTH = ac.Q(9, "m")

ir = ac.read(sys.argv[1] if len(sys.argv) > 1 else "hall.wav", channel=0)
reverberation = ac.single_numbers(ac.analyze(ir)).t30
# A cardioid takes in a third of the diffuse sound, so it can stand √3 times as far as an omni.
distance = ac.critical_distance(reverberation, VOLUME, directivity=3)
print(reverberation, distance, sep="\n")
if not distance.valid:
    sys.exit("The reverberation time is not valid. Measure again before placing the pair.")

half_angle = math.atan(ENSEMBLE_WIDTH.m_as("m") / 2 / distance.value.m_as("m"))
sector = ac.Q(2 * math.degrees(half_angle), "deg")
pair = ac.stereo.MicrophonePair.named("ORTF").with_recording_angle(sector)
print(f"From there the ensemble spans {sector:.0f~P}.")
print(f"Set cardioids {pair.spacing.to('cm'):.0f~P} apart, at {pair.angle:.0f~P} to each other.")

for share in (0, 0.25, 0.5, 0.75, 1):
    source = ac.Q(math.atan(share * math.tan(half_angle)), "rad")
    shift = pair.image_shift(source).m_as("%")
    print(f"A player {share * ENSEMBLE_WIDTH / 2:.1f~P} to the left is heard at {shift:.0f} %.")
