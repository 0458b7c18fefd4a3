"""Judges the derivatives of generated models by the size of their inputs, against differences of far finer runs."""

import warnings

import numpy as np

import models
import suci

TIMES = np.linspace(0, models.T_END, 31)
CHANGE = 1e-4


def outputs(text, gain, **options):
    result = suci.loads(text, gain=gain).run(t_eval=TIMES, verify=False, max_steps=200000, **options)
    if not result.success:
        raise suci.IntegrationError(result.message)
    table = result.dcolumns or result.columns
    return np.array([values.ravel() for name, values in table.items() if name.startswith("q")]), result.warnings


def faults_of(seed):
    text, rounding = models.model(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            found, doubts = outputs(text, 1.0, rtol=1e-8, sensitivities="gain")
            low, middle, high = (outputs(text, 1 + side * CHANGE, dt=2.5e-4)[0] for side in (-1, 0, 1))
        except (suci.InputError, suci.IntegrationError) as error:
            return [(seed, "by gain", "fails", str(error))]
    right = (high - low) / (2 * CHANGE)
    # The reference's own error shows in the difference of its two sides.
    size = max(np.abs(right).max(), np.ptp(middle, axis=1).max())
    bound = 1e-4 * size + (np.abs(high - 2 * middle + low).max() + rounding) / CHANGE
    if np.abs(found - right).max() <= bound:
        return []
    return [(seed, "by gain", "fails" if doubts else "wrong",
             f"it errs by {np.abs(found - right).max() / size:.1e} of its size {' '.join(doubts)}")]
