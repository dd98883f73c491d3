"""Sums over models under their probabilities, taken one model at a time.

Until the summary is closed, EVIDENCE and JOINT hold reference points in logs, against which the models are
weighed. A reference is always some model's own value, and moves only when another's is so far above it that
a weight could overflow. The last two rows are borrowed meanwhile: one sums the joint weights, and the other
holds the forecast that the rest are measured from.
"""

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.forecast.discounted import (
    BEST,
    BEST_CODE,
    BEST_DENSITY,
    BEST_MEAN,
    DISAGREEMENT,
    ESTIMATION,
    EVIDENCE,
    FIELDS,
    JOINT,
    MEAN,
    NOISE,
)
from fci_assets.models.forecast.kernels.elementary import add_products, exp, step

_HEADROOM = 150.0
_JOINT_WEIGHT, _CENTRE = -1, -2


@step
def raise_references(
    summary: Floats, below: Floats, evidence: Floats, density: Floats, is_first: bool
) -> None:
    reference, joint = summary[EVIDENCE], summary[JOINT]
    if is_first:
        for t in range(len(evidence)):
            reference[t], joint[t] = evidence[t], evidence[t] + density[t]
            summary[BEST, t], summary[_CENTRE, t] = -np.inf, np.nan
    beyond = 0
    for t in range(len(evidence)):
        beyond += max(evidence[t] - reference[t], evidence[t] + density[t] - joint[t]) > _HEADROOM
    for t in range(len(evidence) if beyond else 0):
        if evidence[t] > reference[t]:
            shrink, reference[t] = exp(reference[t] - evidence[t]), evidence[t]
            for field in range(MEAN, ESTIMATION + 1):
                summary[field, t] *= shrink
            for a in range(below.shape[1] - 1):
                summary[FIELDS + a, t] *= shrink
            for level in range(len(below)):
                for a in range(below.shape[1]):
                    below[level, a, t] *= shrink
        if evidence[t] + density[t] > joint[t]:
            summary[_JOINT_WEIGHT, t] *= exp(joint[t] - evidence[t] - density[t])
            joint[t] = evidence[t] + density[t]


@step
def add_model(
    summary: Floats,
    weight: Floats,
    evidence: Floats,
    density: Floats,
    mean: Floats,
    noise: Floats,
    scale: Floats,
    code: int,
) -> None:
    """Add one model's forecasts to the weighted sums, and set its `weight`."""
    best, centre, leads = summary[BEST], summary[_CENTRE], 0
    for t in range(len(weight)):
        leads += evidence[t] > best[t]
    for t in range(len(weight) if leads else 0):
        if evidence[t] > best[t]:
            best[t], summary[BEST_MEAN, t] = evidence[t], mean[t]
            summary[BEST_DENSITY, t], summary[BEST_CODE, t] = density[t], code
            centre[t] = mean[t] if np.isnan(centre[t]) else centre[t]
    reference, joint, joint_weight = summary[EVIDENCE], summary[JOINT], summary[_JOINT_WEIGHT]
    for t in range(len(weight)):
        weight[t] = exp(evidence[t] - reference[t])
    for t in range(len(weight)):
        joint_weight[t] += exp(evidence[t] + density[t] - joint[t])
    first, second, estimation = summary[MEAN], summary[DISAGREEMENT], summary[ESTIMATION]
    for t in range(len(weight)):
        gap = mean[t] - centre[t]
        first[t] += weight[t] * gap
        second[t] += weight[t] * gap * gap
    for t in range(len(weight)):
        estimation[t] += weight[t] * (scale[t] - noise[t])
    add_products(summary[NOISE], weight, noise)


@step
def close_summary(summary: Floats, root: Floats) -> None:
    """Turn the sums into means. `root` has all the models' weighted coefficients, and last their weight.
    It is left empty for the next discount."""
    size = len(root) - 1
    for t in range(summary.shape[1]):
        total = root[size, t]
        summary[EVIDENCE, t] += np.log(total)
        summary[JOINT, t] += np.log(summary[_JOINT_WEIGHT, t])
        for field in range(MEAN, ESTIMATION + 1):
            summary[field, t] /= total
        summary[DISAGREEMENT, t] = max(summary[DISAGREEMENT, t] - summary[MEAN, t] ** 2, 0.0)
        summary[MEAN, t] += summary[_CENTRE, t]
        for a in range(size):
            summary[FIELDS + a, t] /= total
            summary[FIELDS + size + a, t] = root[a, t] / total
            root[a, t] = 0.0
        root[size, t] = 0.0
