"""What IEC 61260-1:2014 allows a class 1 band filter."""

import numpy as np

from acousim.arguments import FloatArray

_OCTAVE = 10**0.3
# An octave filter's breakpoints as powers of the octave, with the least and most attenuation in dB.
_CLASS_1 = (
    (0, -0.4, 0.4),
    (1 / 8, -0.4, 0.5),
    (1 / 4, -0.4, 0.7),
    (3 / 8, -0.4, 1.4),
    (1 / 2, -0.4, 5.3),
    (1 / 2, 1.2, np.inf),
    (1, 16.6, np.inf),
    (2, 40.5, np.inf),
    (3, 60.0, np.inf),
    (4, 70.0, np.inf),
)


def class_1_mask(fraction: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Frequencies over the centre, and the least and the most attenuation there in dB.

    Between them the limits are straight on a logarithmic axis. A band edge comes twice.
    """
    powers, least, most = np.array(_CLASS_1).T
    ratios = 1 + (_OCTAVE**powers - 1) * (_OCTAVE ** (0.5 / fraction) - 1) / (_OCTAVE**0.5 - 1)
    return np.r_[1 / ratios[:0:-1], ratios], np.r_[least[:0:-1], least], np.r_[most[:0:-1], most]
