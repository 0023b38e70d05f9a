"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {
    "test_arrives_quickly_and_then_probes_less[2]": "the final gap is 0.0003, against 0.0001",
    "test_a_condition_number_of_5000_does_not_stall_it": "an input is off by 0.014, against 0.01",
    "test_estimate_at_gives_the_schedule_and_changes_nothing[1]": "an input is off by 0.089, against 0.08",
    "test_a_condition_that_says_nothing_does_no_harm[0-late and patchy]": "the gap is 0.014, against 0.01",
    "test_crosses_a_dead_zone[1]": "one of two inputs stays in its dead zone",
    "test_crosses_a_dead_zone[2]": "one of two inputs stays in its dead zone",
    "test_three_commands_from_a_third_party_fmu_to_its_optimum[5]": "the plant rings, and it is off by 21",
    "test_the_pi_gains_reach_the_least_squared_error": "the proportional gain is 27% off, against 10%",
}
