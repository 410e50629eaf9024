# How many children's lives would food support, or wider treatment of wasting, save?
# Every number here is synthetic. Replace them with your own, and run:
#   healthsweep check workflow.yaml
#   healthsweep run workflow.yaml --out results.zarr
name: Synthetic child-wasting study
description: Invented children under five, to show the method. Counts are of simulants. Not for policy.
model: microsim
seed: 1
draws: 256  # Leave this out for one run at the parameters' central values.

settings:
  start_year: 2025
  years: 4
  step_days: 30.4375        # a twelfth of a year
  age_groups: [0, 1, 2]     # of the outputs: 0-1, 1-2 and 2+
  stratify: [maternal_bmi]  # risks whose categories become dimensions of the outputs

parameters:  # A number fixes a parameter, and a distribution samples it.
  low_bmi_share: 0.2
  deprivation_risk: {lognormal: {estimate: 3, ci: [1.7, 5.3]}}
  treatment_speedup: {triangular: {low: 1.2, mode: 2, high: 3}}
  treatment_coverage: {beta: {mean: 0.6, sd: 0.1}}

# A value is a number, a parameter's name, or a table {file, column} keyed by any of sex, age and
# year. A table with no `file` takes that of the mapping around it. Rates are per person-year.
population:
  file: rates.csv
  size: 5000  # Few simulants, to be quick. The run says how many would make their noise small.
  structure: {file: population.csv, column: population}
  birth_rate: 0.21  # births a year per initial simulant, which keeps the number steady
  male_birth_share: 0.51
  exit_age: 5
  mortality_rate: {column: mortality_rate}    # all causes, wasting included
  life_expectancy: {column: life_expectancy}  # the years lost by a death

diseases:
  wasting:
    file: rates.csv
    model: SIS  # susceptible -> wasting -> susceptible. Or list your own states and transitions.
    prevalence: {column: wasting_prevalence}
    birth_prevalence: 0.08
    incidence_rate: {column: wasting_incidence}
    remission_rate: 3.5
    excess_mortality_rate:
      column: wasting_excess_mortality
      uncertainty: {lognormal: {log_sd: 0.15}}  # One draw moves the whole table.
    disability_weight: 0.13

risks:
  # Low maternal BMI has no effect of its own here. It marks the children at risk, because it goes
  # with deprivation, which no survey measures.
  maternal_bmi:
    distribution: dichotomous
    exposure: low_bmi_share
  deprivation:
    distribution: dichotomous
    exposure: 0.25
    effects:  # Relative risks are calibrated, so that the mean incidence stays as given above.
      - {target: wasting.incidence_rate, relative_risk: deprivation_risk}

correlations:  # of lifelong propensities, among newborns too
  - {risks: [maternal_bmi, deprivation], spearman: 0.9}

scenarios:  # Each is compared with the baseline, on the same simulants.
  food_support:  # Four fifths of deprivation goes.
    - {target: deprivation.exposure, reduce: 0.8}
  treatment:     # Some children recover sooner. Their share grows in the course of 2025.
    - target: wasting.remission_rate
      scale: treatment_speedup
      coverage: treatment_coverage
      ramp: [2025, 2026]
