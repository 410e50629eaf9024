"""A cohort model of a drug that slows a chronic disease. Every number in it is synthetic."""

import numpy as np
import pandas as pd

STATES = pd.Index(["stable", "progressed"], name="state")


def cost_effectiveness(
    progression_rate,
    hazard_ratio,
    death_rate_stable,
    death_rate_progressed,
    utility_stable,
    utility_loss,
    care_mix,
    care_cost,
    drug_cost,
    years,
    discount_rate,
):
    """Discounted QALYs and costs per patient. Called once for each draw and scenario."""
    # A year's transition probabilities, from competing rates.
    leaving_rate = progression_rate * hazard_ratio + death_rate_stable
    stays_stable = np.exp(-leaving_rate)
    progresses = (1 - stays_stable) * progression_rate * hazard_ratio / leaving_rate
    transitions = np.array([[stays_stable, progresses], [0, np.exp(-death_rate_progressed)]])

    # The share of the cohort in each state: everybody starts stable, and the dead drop out.
    trace = [np.array([1.0, 0.0])]
    for _ in range(years):
        trace.append(trace[-1] @ transitions)
    life_years = (np.array(trace[:-1]) + trace[1:]) / 2  # the half-cycle correction
    stable, progressed = (1 + discount_rate) ** -(np.arange(years) + 0.5) @ life_years

    yearly_care = sum(share * care_cost[place] for place, share in care_mix.items())
    return {
        "qalys": utility_stable * (stable + (1 - utility_loss) * progressed),
        "cost": drug_cost * stable + yearly_care * progressed,
        # An outcome may have labels: the index's name becomes a dimension of the results.
        "life_years": pd.Series(life_years.sum(axis=0), index=STATES),
    }
