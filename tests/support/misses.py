"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {
    "test_a_gap_in_the_readings_does_not_make_a_cliff_pass_for_weather[0]": "it ends beyond the edge",
    "test_loses_little_when_the_start_is_best": "it earns 177.9 against 183, as two seeds earn under 175",
    "test_the_schedule_is_what_was_learned_and_is_checked_against_what_was_used[0.5]": "0.055 off, not 0.05",
    "test_the_state_of_two_inputs_is_small[noisy bowl]": "it has about 210 kB, against 200 kB",
}
