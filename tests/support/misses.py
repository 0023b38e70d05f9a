"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {
    "test_backs_off_from_a_cliff[1]": "it crosses the edge in its first steps, and stays beyond it",
    "test_comes_back_from_an_actuator_that_saturates[6]": "it is still on the flat stretch after 600 ticks",
    "test_is_still_near_the_optimum_after_a_night[1]": "it would earn 81% of the best power, against 85%",
    "test_loses_little_when_the_start_is_best": "it earns 181.9, against 183",
    "test_the_pi_gains_reach_the_least_squared_error": "kp is off by 12%, against 10%",
    "test_the_state_of_two_inputs_is_small[noisy bowl]": "it has about 210 kB, against 200 kB",
    "test_three_commands_from_a_third_party_fmu_to_its_optimum[5]": "the force is off by 10 N, against 5 N",
}
