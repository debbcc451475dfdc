import tracemalloc

import pytest

from emisso.errors import InputError
from emisso.live import Aim, Answer, Countdown, Notice, Read, Ready, Taken
from emisso.ui.console import Browser
from emisso.ui.run import Runs
from emisso.ui.trend import Trend


def asking(prompt):
    browser = Browser()
    browser.ask(prompt)
    return browser, browser.view()["asked"]


def test_a_second_enter_confirms_nothing_that_was_not_shown():
    browser, asked = asking(Aim("Aim at the centre.", (None, None, None)))
    browser.answer(asked, "")
    with pytest.raises(InputError, match="no longer open"):
        browser.answer(asked, "")
    assert browser.poll() == Answer("go")
    browser.ask(Aim("Aim at the top.", (None, None, None)))
    with pytest.raises(InputError, match="no longer open"):
        browser.answer(asked, "")
    assert browser.poll() is None


def test_an_answer_to_a_withdrawn_prompt_does_not_answer_the_next():
    browser, asked = asking(Read("The standard", "°C", 50))
    browser.answer(asked, "50.1")
    browser.ask(Read("The thermometer", "°C", 50))
    assert browser.poll() is None


def test_a_far_off_number_counts_only_when_typed_twice():
    browser, asked = asking(Read("The standard", "°C", 50))
    for line, words in (("", "Type a number"), ("501,2", "far from 50")):
        with pytest.raises(InputError, match=words):
            browser.answer(asked, line)
    assert browser.poll() is None
    browser.answer(asked, "501,2")
    assert browser.poll() == Answer("go", value=501.2)


def test_a_rejection_hits_only_the_reading_that_the_operator_saw():
    browser, _ = asking(Ready("Next: foil.", step=1))
    browser.emit(Taken("foil 0.02"))
    with pytest.raises(InputError, match="Another reading"):
        browser.correct(Answer("retake"), seen=0)
    browser.correct(Answer("retake", "moved"), seen=1)
    assert browser.poll() == Answer("retake", "moved")
    browser.emit(Countdown(3))
    with pytest.raises(InputError, match="Wait"):
        browser.correct(Answer("skip"), seen=1)


def test_a_long_run_keeps_only_its_latest_lines():
    browser = Browser()
    for number in range(2500):
        browser.emit(Notice(str(number)))
    assert [line["text"] for line in browser.lines(0)] == [str(number) for number in range(500, 2500)]


def test_off_while_a_run_is_being_prepared_keeps_it_from_starting():
    runs = Runs()
    stops = runs.stops
    runs.stop()
    with pytest.raises(InputError, match="Off was pressed"):
        runs.start("late", lambda browser: pytest.fail("it ran"), stops)


def test_two_days_of_trend_take_no_more_memory_than_one_and_keep_a_spike():
    trend = Trend()
    for second in range(100_000):
        trend.add(second, 90.0 if second == 50_000 else 20.0, None, 5.0)
    tracemalloc.start()
    for second in range(100_000, 102_000):
        trend.add(second, 20.0, None, 5.0)
        trend.add(second + 0.5, 99.0, None, 5.0)  # that second has its sample
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    times, readings, setpoints, _ = trend.between(0, 1e6)
    assert grown < 10_000
    assert (times[0], times[-1], len(times)) == (102_000 - 86_400, 101_999, 2000) and times == sorted(times)
    assert (max(readings), set(setpoints)) == (90.0, {None})
    assert trend.between(49_999, 50_001)[1] == [20.0, 90.0, 20.0]
