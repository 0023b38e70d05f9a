"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {
    "test_is_not_misled_by_a_plant_that_rings[5]": "the final gap is 0.28, against 0.01",
    "test_bears_an_actuator_that_moves_in_steps[0]": "the cost is 0.023, against 0.02",
    "test_is_not_misled_by_an_inverse_response[2]": "it loses 642, against 600",
    "test_copes_with_a_start_far_from_rest[0]": "the final gap is 0.41, against 0.01",
    "test_a_condition_number_of_5000_does_not_stall_it": "an input is off by 0.47, against 0.01",
    "test_estimate_at_gives_the_schedule_and_changes_nothing[1]": "an input is off by 0.1, against 0.08",
    "test_estimate_at_gives_the_schedule_and_changes_nothing[2]": "an input is off by 0.12, against 0.08",
    "test_a_condition_that_says_nothing_does_no_harm[0-late and patchy]": "the gap is 0.012, against 0.01",
    "test_a_pinned_noise_sizes_the_probes": "they are twice the unpinned ones, against 0.7 times",
    "test_crosses_a_dead_zone[1]": "one of two inputs stays in its dead zone",
    "test_the_pi_gains_reach_the_least_squared_error": "the integral gain is 20% off, against 10%",
}
