import re
from pathlib import Path

import acousim as ac

ROOT = Path(__file__).parents[2]


def test_the_manual_lists_every_flag_under_the_right_heading():
    _, invalid, notes = (ROOT / "docs" / "flags.md").read_text("utf-8").split("\n## ")
    for text, invalidates in ((invalid, True), (notes, False)):
        listed = re.findall(r"`(\w+)`", text)
        assert sorted(listed) == sorted(f for f in ac.Flag if f.invalidates == invalidates)


def test_only_some_flags_take_the_validity():
    assert ac.Estimate("T30", 1.2, "s", flags=["curved"]).valid
    doubtful = ac.Estimate("T30", 1.2, "s", flags=["curved", "low_range", "curved"])
    assert not doubtful.valid
    assert repr(doubtful) == "T30 = 1.20 s (not valid: low_range, curved)"
