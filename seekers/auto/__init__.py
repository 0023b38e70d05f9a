"""The parts of the Seeker. `seeker.py` is its face and `search.py` its loop. docs/seeker.md has the rest.

    model       model.py, response.py, change.py       what a reading is made of, and how that changes
    estimator   estimator.py, kalman.py, prior.py,     a Kalman filter for each guess of the response
                variances.py
    step        step.py, home.py, fence.py, arrival.py where the estimate goes, and whether it is there
    probe       probe.py                               how it is probed

`meter.py`, `conditions.py` and `actuator.py` face the plant, so that the others work in unit coordinates.
The comment on a constant says why it exists. Its value was tuned on simulated plants.
"""
