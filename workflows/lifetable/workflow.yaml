# How many healthy years would three tobacco policies gain, over the lives of everyone alive today?
# Every table here is synthetic. Replace them with your country's, and run:
#   healthsweep check workflow.yaml
#   healthsweep run workflow.yaml --out results.zarr
name: Synthetic tobacco study
description: An invented country of five million people, to show the method. Not for policy.
model: lifetable
seed: 1
draws: 1024  # Leave this out for one run with every table as it is written.

settings:
  start_year: 2025
  max_age: 110
  discount_rate: 0.03  # per year
  detail: false        # true also stores each year of each cohort, with prevalence and smoking

parameters:  # A number fixes a parameter, and a distribution samples it.
  smoking_lrti_risk: {lognormal: {estimate: 2, ci: [1.5, 2.7]}}
  elasticity_quantile: {uniform: {low: 0, high: 1}}  # shared by both effects of the tax

# A value is a number, a parameter's name, or a table {file, column} keyed by any of sex, age and
# year. A table with no `file` takes that of the mapping around it. Rates are per person-year.
population:
  file: all_cause.csv
  structure: {file: population.csv, column: population}  # Each row becomes one cohort.
  mortality_rate:
    column: mortality
    trend: {apc: {column: mortality_apc}, years: 15}  # percent a year, for 15 years
  disability_rate: {column: disability, uncertainty: {lognormal: {log_sd: 0.1}}}

diseases:
  chd: &chronic  # `&chronic` names this mapping, so that the other diseases can copy it.
    model: chronic
    file: chd.csv
    incidence_rate:
      column: incidence
      uncertainty: {normal: {cv: 0.1}}  # One draw moves the whole table up or down.
      trend: {apc: {column: incidence_apc}, years: 15}
    remission_rate: {column: remission}
    excess_mortality_rate: {column: case_fatality, uncertainty: {normal: {cv: 0.1}}}
    prevalence: {column: prevalence}
    disability_weight: {column: disability_weight, uncertainty: {beta: {cv: 0.15}}}
  stroke: {<<: *chronic, file: stroke.csv}
  copd: {<<: *chronic, file: copd.csv}
  lung_cancer: {<<: *chronic, file: lung_cancer.csv}
  lrti:  # Lower respiratory infections. An acute disease's rates are per head of the population.
    model: acute
    file: lrti.csv
    mortality_rate: {column: mortality, uncertainty: {normal: {cv: 0.15}}}
    disability_rate: {column: disability}

risks:
  smoking:
    model: delayed  # never, current, and former smokers by years since quitting
    delay: 20       # years until a former smoker's risk is a never smoker's
    file: smoking_risks.csv
    prevalence: {file: smoking_prevalence.csv, column: share}
    # Yearly probabilities.
    uptake:
      file: smoking_transitions.csv
      column: uptake
      uncertainty: {beta: {cv: 0.2}}
      trend: {apc: -2}
    quit: {file: smoking_transitions.csv, column: quit, uncertainty: {beta: {cv: 0.2}}}
    mortality_rr: {file: smoking_mortality.csv, column: rr}  # Smokers die sooner, so grow rarer.
    effects:  # A current smoker's relative risk, and how fast it fades after quitting.
      - target: chd.incidence_rate
        relative_risk: {column: chd, uncertainty: {lognormal: {log_sd: {column: chd_log_sd}}}}
        decay: {column: chd_decay}
      - target: stroke.incidence_rate
        relative_risk: {column: stroke, uncertainty: {lognormal: {log_sd: {column: stroke_log_sd}}}}
        decay: {column: stroke_decay}
      - target: copd.incidence_rate
        relative_risk: {column: copd, uncertainty: {lognormal: {log_sd: {column: copd_log_sd}}}}
        decay: {column: copd_decay}
      - target: lung_cancer.incidence_rate
        relative_risk:
          column: lung_cancer
          uncertainty: {lognormal: {log_sd: {column: lung_cancer_log_sd}}}
        decay: {column: lung_cancer_decay}
      - {target: lrti, relative_risk: smoking_lrti_risk}  # With no decay, it ends on quitting.

# Each is a list of changes: set, scale, reduce or add. The scenario `baseline` has none.
scenarios:
  eradication:  # Nobody starts, and everybody quits.
    - {target: smoking.uptake, set: 0}
    - {target: smoking.quit, set: 1}
  tax:  # The price rises by a tenth each year for ten years.
    - target: smoking.uptake
      scale:
        price_level: &tax
          price: {file: price.csv, column: price}
          elasticity:
            file: elasticity.csv
            column: elasticity
            uncertainty: {normal: {cv: 0.2}, quantile: elasticity_quantile}
    - target: smoking.quit
      add: {price_rise: *tax}
  tobacco_free_generation:  # Nobody born in 2009 or later ever starts.
    - {target: smoking.uptake, set: 0, born_from: 2009}
