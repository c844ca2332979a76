import acousim as ac
from tests.samples.prediction import KILOHERTZ, box


def at(*metres):
    return ac.Q(list(metres), "m")


SOURCE, SEAT = (1.3, 1.9, 1.4), (5.9, 3.3, 1.1)


def hear(room, source=SOURCE, seat=SEAT, **options):
    """One seat in the 1 kHz octave, without air, from a fixed number of rays."""
    defaults = {"bands": KILOHERTZ, "air_absorption": False, "rays": 16_000, "progress_bar": False}
    source = source if isinstance(source, ac.Talker) else at(*source)
    places = {"sources": {"S": source}, "receivers": {"R": at(*seat)}}
    return ac.simulate(room, **places, **defaults | options)


def shaped(shape, absorption, scattering, **options):
    """A room of one material."""
    material = ac.Material(absorption, scattering)
    return ac.Room.from_shape(shape, materials=dict.fromkeys(shape.materials, material), **options)


def values():
    talker = ac.Talker(at(*SOURCE), aim=at(*SEAT))
    return [talker, hear(box((8, 5, 3), 0.2, 0.3), talker, method="barron")]
