# What would a city's change in travel be worth over its people's whole lives?
# A transport study finds how much of each disease a scenario averts. This life table takes those
# impact fractions draw by draw, so the city's uncertainty carries through to life years.
# Every table here is synthetic. To run it from this folder:
#   healthsweep demo transport --out transport.zarr
#   healthsweep run workflow.yaml --out results.zarr
name: Synthetic city, over a lifetime
description: The transport example feeding a life table. Invented, and not for policy.
model: lifetable
seed: 1
draws: 1024  # Draw 7 here reads the city's draw 7, so the city needs at least as many.

inputs:
  upstream: {city: transport.zarr}  # Its parameters appear in this study's EVPPI as city.<name>.

settings:
  start_year: 2025
  discount_rate: 0.03

population:
  file: all_cause.csv
  structure: {file: population.csv, column: population}
  mortality_rate: {column: mortality, trend: {apc: {column: mortality_apc}, years: 15}}
  disability_rate: {column: disability}

diseases:
  chd: &chronic
    model: chronic
    file: chd.csv
    incidence_rate:
      column: incidence
      uncertainty: {normal: {cv: 0.1}}
      trend: {apc: {column: incidence_apc}, years: 15}
    excess_mortality_rate: {column: case_fatality, uncertainty: {normal: {cv: 0.1}}}
    prevalence: {column: prevalence}
    disability_weight: {column: disability_weight}
  stroke: {<<: *chronic, file: stroke.csv}
  diabetes: {<<: *chronic, file: diabetes.csv}
  road_injury:
    model: acute
    file: road_injury.csv
    mortality_rate: {column: mortality}
    disability_rate: {column: disability}

# A cohort reads the city's age band that it is in now. Outside those bands nothing changes.
scenarios:
  more_cycling:
    - target: chd.incidence_rate
      reduce: {from: city, variable: impact_fraction, where: {scenario: more_cycling, cause: IHD}}
      ramp: [2025, 2030]  # The effect builds up over five years.
    - target: stroke.incidence_rate
      reduce:
        {from: city, variable: impact_fraction, where: {scenario: more_cycling, cause: stroke}}
      ramp: [2025, 2030]
    - target: diabetes.incidence_rate
      reduce: {from: city, variable: impact_fraction, where: {scenario: more_cycling, cause: T2D}}
      ramp: [2025, 2030]
    - target: road_injury  # Both of its rates, with no lag. A negative fraction raises them.
      reduce:
        from: city
        variable: impact_fraction
        where: {scenario: more_cycling, cause: road_injuries}
  more_car:
    - target: chd.incidence_rate
      reduce: {from: city, variable: impact_fraction, where: {scenario: more_car, cause: IHD}}
      ramp: [2025, 2030]
    - target: stroke.incidence_rate
      reduce: {from: city, variable: impact_fraction, where: {scenario: more_car, cause: stroke}}
      ramp: [2025, 2030]
    - target: diabetes.incidence_rate
      reduce: {from: city, variable: impact_fraction, where: {scenario: more_car, cause: T2D}}
      ramp: [2025, 2030]
    - target: road_injury
      reduce:
        from: city
        variable: impact_fraction
        where: {scenario: more_car, cause: road_injuries}
