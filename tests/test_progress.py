"""The time left that a long loop logs."""

from types import SimpleNamespace

from qemscale import progress


def test_quick_first_steps_do_not_shorten_the_time_left(monkeypatch, caplog):
    clock = [0.0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    with caplog.at_level("INFO", "qemscale"):
        for seconds in progress.track([0] * 40 + [60] * 10, "build"):
            clock[0] += seconds
    assert "build: step 42 of 50, about 08:00 left" in caplog.messages
