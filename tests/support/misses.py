"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {
    "test_estimate_at_gives_the_schedule_and_changes_nothing[1]": "an input is off by 0.104, against 0.08",
    "test_comes_back_from_an_actuator_that_saturates[1]": "it is still on the flat stretch after 600 ticks",
}
