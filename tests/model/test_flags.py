import acousim as ac


def test_only_some_flags_take_the_validity():
    assert ac.Estimate("T30", 1.2, "s", flags=["curved"]).valid
    doubtful = ac.Estimate("T30", 1.2, "s", flags=["curved", "low_range", "curved"])
    assert not doubtful.valid
    assert repr(doubtful) == "T30 = 1.20 s (not valid: low_range, curved)"
