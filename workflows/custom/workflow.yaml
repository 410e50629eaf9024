# Is a new drug worth its price, and which study would best settle it?
# Every number here is synthetic. Replace model.py and the parameters with your own.
name: New drug or usual care
description: A synthetic cohort model of a drug that slows a chronic disease, per patient.
model: model.py:cost_effectiveness    # file.py:function, or package.module:function
seed: 1
draws: 1024                           # a power of two suits the default sampler

# Each is passed to the function's argument of the same name.
# A distribution samples a parameter, and a number fixes it.
parameters:
  progression_rate: {gamma: {mean: 0.18, sd: 0.03}}
  death_rate_stable: {gamma: {mean: 0.03, sd: 0.005}}
  death_rate_progressed: {gamma: {mean: 0.25, sd: 0.04}}
  utility_stable: {beta: {mean: 0.8, sd: 0.04}}
  utility_loss: {beta: {mean: 0.35, sd: 0.08}}
  # Shares that sum to 1, from the counts of an audit. The function gets a dict.
  care_mix: {dirichlet: {home: 30, clinic: 15, hospital: 5}}
  # Names with a dot make a dict too: care_cost["home"].
  care_cost.home: 2000
  care_cost.clinic: 6000
  care_cost.hospital: {lognormal: {mean: 30000, sd: 8000}}
  years: 30
  discount_rate: 0.035
  # The baseline is usual care.
  hazard_ratio: 1
  drug_cost: 0
  # Results as a paper prints them. Only the scenarios use these two.
  full_dose_effect: {lognormal: {estimate: 0.6, ci: [0.42, 0.86]}}
  low_dose_effect: {lognormal: {estimate: 0.78, ci: [0.62, 0.98]}}

# Values that replace the baseline's: a number, or the name of another parameter.
scenarios:
  low_dose: {hazard_ratio: low_dose_effect, drug_cost: 2200}
  full_dose: {hazard_ratio: full_dose_effect, drug_cost: 4200}

# All optional: these tell the tables and the report what the numbers mean.
settings:
  # vectorized: true                  # call it with arrays over many draws, if it can take them
  decision: {effect: qalys, cost: cost, wtp: [20000, 30000]}
  outcomes:
    qalys: {long_name: Quality-adjusted life years, units: QALYs per patient}
    cost: {long_name: Cost, units: GBP per patient}
    life_years: {long_name: Life years, units: years per patient, better: higher}
  dimensions:
    state: {long_name: Health state, adds: true}    # false if a sum over it means nothing
  parameters:
    # Parameters of one group are also valued together, as one study would measure them.
    full_dose_effect: {long_name: Hazard ratio at the full dose, group: trial}
    low_dose_effect: {long_name: Hazard ratio at the low dose, group: trial}
    # A draw outside `low` and `high` stops the run before it starts.
    utility_stable: {long_name: Utility while stable, low: 0, high: 1, group: utility_survey}
    utility_loss: {long_name: Share of utility lost on progression, group: utility_survey}
