"""A run on a live plant: its scenario, its loop, its folder and its report. `running` is the way in."""
