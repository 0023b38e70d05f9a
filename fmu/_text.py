"""The helpers for users' text, which this layer and those above it share with `steadyseek.series`."""

from steadyseek.series.text import did_you_mean, missing_file, read_text

__all__ = ["did_you_mean", "missing_file", "read_text"]
