"""The parts of the Seeker. `seeker.py` is its face and `search.py` its loop. docs/seeker.md has the rest.

    model       model.py, response.py, drift.py                          what a reading is made of
    estimator   estimator.py, candidates.py, surprises.py, survey.py     Kalman filters for that model
    step        step.py, quadratic.py, fence.py                          where the estimate goes
    probe       probe.py                                                 how it is probed

`pace.py` sets how often the loop runs. `meter.py`, `conditions.py` and `actuator.py` face the plant,
so that the others work in unit coordinates.
"""
