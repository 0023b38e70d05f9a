"""Checks that the Seeker is known to miss, each with how far. They run as they are, and count as `xfail`.

Delete an entry once its check passes. "Where it loses" in docs/seeker.md has the causes.
"""

MISSES = {}
