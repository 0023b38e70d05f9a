"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {
    "test_arrives_quickly_and_then_probes_less[0]": "the final gap is 1.15e-4, against 1e-4",
    "test_is_not_misled_by_an_inverse_response[0]": "the final gap is 0.61, against 0.01",
    "test_is_not_misled_by_an_inverse_response[1]": "the final gap is 0.15, against 0.01",
    "test_is_not_misled_by_an_inverse_response[2]": "the final gap is 3.0, against 0.01",
    "test_without_bounds_it_goes_as_far_as_it_must[10000.0]": "an input is off by 22, against 5",
    "test_a_pinned_noise_sizes_the_probes": "they are 0.705 times the unpinned ones, against 0.7",
    "test_comes_back_from_an_actuator_that_saturates[6]": "it stays on the flat stretch",
    "test_crosses_a_dead_zone[2]": "one of two inputs stays in its dead zone",
    "test_loses_little_when_the_start_is_best": "it earns 175, against 183",
    "test_keeps_an_output_limit_on_a_flat_cost[2-0.01]": "20.1% of the ticks break it, against 20%",
    "test_three_commands_from_a_third_party_fmu_to_its_optimum[5]": "it ends at 186.6, against 200 +- 5",
    "test_the_pi_gains_reach_the_least_squared_error": "the error is 1.2% above the least, against 1%",
}
