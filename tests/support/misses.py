"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {
    "test_a_condition_number_of_5000_does_not_stall_it": "an input is off by 0.48, against 0.01",
    "test_is_not_misled_by_an_inverse_response[0]": "it loses 631, against 600",
    "test_finds_a_slow_tail_that_moves_the_optimum[1]": "the final gap is 0.013, against 0.01",
    "test_finds_a_slow_tail_that_moves_the_optimum[2]": "the final gap is 0.021, against 0.01",
    "test_follows_an_optimum_that_jumps[1]": "an input is off by 0.039, against 0.03",
    "test_is_not_fooled_by_a_drifting_level[2]": "the mean gap is 0.048, against 0.03",
    "test_bad_readings_do_not_throw_it[0-absurd]": "the final gap is 0.028, against 0.02",
    "test_backs_off_from_a_cliff[2]": "5.5% of the ticks are over the cliff, against 5%",
    "test_seeks_the_optimum_within_output_limits[0-outside-0]": "it overshoots by 0.134, against 0.1",
    "test_seeks_the_optimum_within_output_limits[2-inside-0]": "it overshoots by 0.103, against 0.1",
    "test_is_still_near_the_optimum_after_a_night[0]": "the estimate yields 59% of the peak, against 85%",
    "test_estimate_at_gives_the_schedule_and_changes_nothing[0]": "an input is off by 0.15, against 0.08",
    "test_estimate_at_gives_the_schedule_and_changes_nothing[1]": "an input is off by 0.088, against 0.08",
    "test_a_condition_that_says_nothing_does_no_harm[0-late and patchy]": "the gap is 0.012, against 0.01",
    "test_a_condition_that_says_nothing_does_no_harm[1-late and patchy]": "the gap is 0.020, against 0.01",
    "test_follows_a_limit_that_a_condition_moves[1]": "it overshoots by 0.07, against 0.04",
    "test_follows_a_limit_that_a_condition_moves[2]": "it overshoots by 0.18, against 0.04",
    "test_three_commands_from_a_third_party_fmu_to_its_optimum[5]": "the plant rings, and it is off by 21",
    "test_a_maximized_cost_with_limits_is_ranked": "the margin from the limit costs 15%, against 10%",
    "test_a_seeker_of_format_1_keeps_its_limit_and_carries_on": "the margin is 0.0075, against 0.005",
    "test_the_pi_gains_reach_the_least_squared_error": "the integral gain is 26% off, against 10%",
}
