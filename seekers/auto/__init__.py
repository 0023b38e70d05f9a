"""The parts of the Seeker. `seeker.py` joins them, and docs/seeker.md derives each.

model.py       what a reading is made of          response.py    how the plant lags
estimator.py   Kalman filters for that model      candidates.py  what each filter assumes
step.py        where the estimate goes            probe.py       how it is probed

`meter.py`, `conditions.py` and `actuator.py` face the plant, so that the others work in unit coordinates.
"""
