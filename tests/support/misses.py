"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {
    "test_the_state_of_two_inputs_is_small[noisy bowl]": "it has about 210 kB, against 200 kB",
}
