# Written by `python -m scripts.write_promises` at a release. It may only grow.
pipeline.InputError: {is a: [Exception]}
pipeline.ResultWarning: {is a: [UserWarning]}
pipeline.Results: {}
Results.plot: {}
Results.save: {(): [], out: [at 0, required], overwrite: [is False]}
Results.report: {(): [], out: [at 0, is 'report.html']}
Results.attributes: {}
Results.completed: {}
Results.parameters: {}
Results.failures: {}
Results.draws: {(): [], variable: [at 0, required], by: [at 1, is None], where: [at 2, is None], incremental: [is False]}
Results.query: {(): [], variable: [at 0, required], by: [at 1, is None], where: [at 2, is None], incremental: [is False]}
Results.evppi: {(): [], variable: [at 0, is None], by: [at 1, is None], where: [at 2, is None], groups: [is None], decision: [is False], incremental: [is False], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None]}
Results.compare: {(): [], variable: [at 0, is None], by: [at 1, is None], where: [at 2, is None], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None]}
Results.acceptability: {(): [], variable: [at 0, is None], by: [at 1, is None], where: [at 2, is None], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None]}
pipeline.RunError: {is a: [Exception]}
pipeline.Simulation: {(): [], workflow: [at 0, required], scenario: [is 'baseline'], draw: [is 0], draws: [is None], seed: [is None], central: [is False], overrides: [is None]}
Simulation.steps_done: {}
Simulation.finished: {}
Simulation.time: {}
Simulation.step: {(): [], steps: [at 0, is 1]}
Simulation.run: {(): [], until: [at 0, is None]}
Simulation.simulants: {(): []}
Simulation.outcomes: {(): []}
pipeline.cancel: {(): [], store: [at 0, required]}
pipeline.compare: {(): [], outcomes: [at 0, required], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None], strict: [is False]}
pipeline.evppi: {(): [], parameters: [at 0, required], outcomes: [at 1, required], groups: [is None], decision: [is False], incremental: [is False], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None], dependent: [is ()], discrete: [is ()], strict: [is False]}
pipeline.open_results: {(): [], store: [at 0, required]}
pipeline.run: {(): [], workflow: [at 0, required], out: [at 1, is None], client: [is None], draws: [is None], seed: [is None], central: [is False], overrides: [is None], workers: [is None], shards: [is None], scheduler: [is None], cluster: [is None], overwrite: [is False], progress: [is True], strict: [is False], draw_timeout: [is None]}
pipeline.status: {(): [], store: [at 0, required], wait: [is False]}
pipeline.submit: {(): [], workflow: [at 0, required], out: [at 1, required], client: [is None], scheduler: [is None], draws: [is None], seed: [is None], central: [is False], overrides: [is None], shards: [is None], overwrite: [is False], progress: [is True], strict: [is False], draw_timeout: [is None]}
model_core.voi.variance_evppi: {(): [], parameters: [at 0, required], outcomes: [at 1, required], names: [is None], groups: [], blocks: [], discrete: [], detect: [], dependence: []}
model_core.voi.decision_evppi: {(): [], parameters: [at 0, required], net_benefit: [at 1, required], names: [is None], groups: [], blocks: [], discrete: [], detect: [], dependence: []}
model_core.voi.Evppi: {targets: [], evppi: [], percent: [], se: [], evppi_se: [], total: [], draws: [], warnings: [], dependent: []}
model_core.voi.compare_options: {(): [], net_benefit: [at 0, required], reference: [is 0], dependence: [is None]}
model_core.voi.Comparison: {best: [], mean: [], mean_se: [], gain: [], gain_se: [], probability_of_benefit: [], probability_of_benefit_se: [], probability_best: [], probability_best_se: [], expected_loss: [], expected_loss_se: [], probability_wrong: [], draws: []}
Comparison.evpi: {}
Comparison.evpi_se: {}
model_core.voi.find_dependence: {(): [], columns: [at 0, required], labelled: [at 1, is ()]}
model_core.voi.SampleError: {is a: [ValueError]}
model_core.dose_response.activity_curves: {(): []}
model_core.dose_response.pollution_curves: {(): []}
model_core.dose_response.Curve: {doses: [], risks: []}
Curve.from_table: {(): [], dose: [at 0, required], risk: [at 1, required], lower: [at 2, is None], upper: [at 3, is None], smooth: [is False]}
Curve.interval: {(): [], dose: [at 0, required]}
Curve.risk: {(): [], dose: [at 0, required], quantile: [at 1, is 0.5], cap: [is inf], rule: [is 'lognormal']}
model_core.exposures.CategoricalExposure: {labels: [], shares: []}
CategoricalExposure.dichotomous: {(): [], exposure: [at 0, required]}
CategoricalExposure.polytomous: {(): [], categories: [at 0, required], order: [is None]}
CategoricalExposure.category: {(): [], propensity: [at 0, required], cell: [is None]}
model_core.exposures.ContinuousExposure: {mean: [], sd: [], families: [], weights: []}
ContinuousExposure.normal: {(): [], mean: [at 0, required], sd: [at 1, required]}
ContinuousExposure.lognormal: {(): [], mean: [at 0, required], sd: [at 1, required]}
ContinuousExposure.ensemble: {(): [], mean: [at 0, required], sd: [at 1, required], weights: [at 2, required]}
ContinuousExposure.quantile: {(): [], propensity: [at 0, required], family_propensity: [is None], cell: [is None]}
model_core.exposures.ExposureError: {is a: [ValueError]}
Results.plot.intervals: {(): [], variable: [at 0, is None], where: [is None], incremental: [is False]}
Results.plot.breakdown: {(): [], variable: [at 0, is None], by: [required], where: [is None]}
Results.plot.evppi: {(): [], variable: [at 0, is None], where: [is None], decision: [is None], incremental: [is False], cost: [is None], wtp: [is None]}
Results.plot.scatter: {(): [], variable: [at 0, is None], where: [is None], parameters: [is None], incremental: [is False]}
Results.plot.convergence: {(): [], variable: [at 0, is None], where: [is None], incremental: [is False]}
Results.plot.cost_effectiveness: {(): [], variable: [at 0, is None], where: [is None], cost: [is None], wtp: [is None]}
Results.plot.acceptability: {(): [], variable: [at 0, is None], where: [is None], cost: [is None], wtp: [is None]}
Results.plot.decision_evppi: {(): [], variable: [at 0, is None], where: [is None], cost: [is None], wtp: [is None]}
healthsweep.InputError: {is a: [Exception]}
healthsweep.Plots: {}
healthsweep.Plots.intervals: {(): [], variable: [at 0, is None], where: [is None], incremental: [is False]}
healthsweep.Plots.breakdown: {(): [], variable: [at 0, is None], by: [required], where: [is None]}
healthsweep.Plots.evppi: {(): [], variable: [at 0, is None], where: [is None], decision: [is None], incremental: [is False], cost: [is None], wtp: [is None]}
healthsweep.Plots.scatter: {(): [], variable: [at 0, is None], where: [is None], parameters: [is None], incremental: [is False]}
healthsweep.Plots.convergence: {(): [], variable: [at 0, is None], where: [is None], incremental: [is False]}
healthsweep.Plots.cost_effectiveness: {(): [], variable: [at 0, is None], where: [is None], cost: [is None], wtp: [is None]}
healthsweep.Plots.acceptability: {(): [], variable: [at 0, is None], where: [is None], cost: [is None], wtp: [is None]}
healthsweep.Plots.decision_evppi: {(): [], variable: [at 0, is None], where: [is None], cost: [is None], wtp: [is None]}
healthsweep.ResultWarning: {is a: [UserWarning]}
healthsweep.Results: {}
healthsweep.Results.plot: {}
healthsweep.Results.save: {(): [], out: [at 0, required], overwrite: [is False]}
healthsweep.Results.report: {(): [], out: [at 0, is 'report.html']}
healthsweep.Results.attributes: {}
healthsweep.Results.completed: {}
healthsweep.Results.parameters: {}
healthsweep.Results.failures: {}
healthsweep.Results.draws: {(): [], variable: [at 0, required], by: [at 1, is None], where: [at 2, is None], incremental: [is False]}
healthsweep.Results.query: {(): [], variable: [at 0, required], by: [at 1, is None], where: [at 2, is None], incremental: [is False]}
healthsweep.Results.evppi: {(): [], variable: [at 0, is None], by: [at 1, is None], where: [at 2, is None], groups: [is None], decision: [is False], incremental: [is False], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None]}
healthsweep.Results.compare: {(): [], variable: [at 0, is None], by: [at 1, is None], where: [at 2, is None], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None]}
healthsweep.Results.acceptability: {(): [], variable: [at 0, is None], by: [at 1, is None], where: [at 2, is None], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None]}
healthsweep.RunError: {is a: [Exception]}
healthsweep.Simulation: {(): [], workflow: [at 0, required], scenario: [is 'baseline'], draw: [is 0], draws: [is None], seed: [is None], central: [is False], overrides: [is None]}
healthsweep.Simulation.steps_done: {}
healthsweep.Simulation.finished: {}
healthsweep.Simulation.time: {}
healthsweep.Simulation.step: {(): [], steps: [at 0, is 1]}
healthsweep.Simulation.run: {(): [], until: [at 0, is None]}
healthsweep.Simulation.simulants: {(): []}
healthsweep.Simulation.outcomes: {(): []}
healthsweep.StudyCheck: {}
healthsweep.SweepStatus: {state: [], results: [], stage: [], seconds_left: [], silent_seconds: []}
healthsweep.cancel: {(): [], store: [at 0, required]}
healthsweep.check: {(): [], workflow: [at 0, required], draws: [is None], seed: [is None], central: [is False], overrides: [is None], strict: [is False], out: [is None], client: [is None], scheduler: [is None], cluster: [is None]}
healthsweep.compare: {(): [], outcomes: [at 0, required], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None], strict: [is False]}
healthsweep.evppi: {(): [], parameters: [at 0, required], outcomes: [at 1, required], groups: [is None], decision: [is False], incremental: [is False], cost: [is None], wtp: [is None], population: [is None], better: [is None], reference: [is None], dependent: [is ()], discrete: [is ()], strict: [is False]}
healthsweep.example: {(): [], name: [at 0, is 'transport']}
healthsweep.open_results: {(): [], store: [at 0, required]}
healthsweep.run: {(): [], workflow: [at 0, required], out: [at 1, is None], client: [is None], draws: [is None], seed: [is None], central: [is False], overrides: [is None], workers: [is None], shards: [is None], scheduler: [is None], cluster: [is None], overwrite: [is False], progress: [is True], strict: [is False], draw_timeout: [is None]}
healthsweep.status: {(): [], store: [at 0, required], wait: [is False]}
healthsweep.submit: {(): [], workflow: [at 0, required], out: [at 1, required], client: [is None], scheduler: [is None], draws: [is None], seed: [is None], central: [is False], overrides: [is None], shards: [is None], overwrite: [is False], progress: [is True], strict: [is False], draw_timeout: [is None]}
healthsweep.correlation.correlate: {(): [], uniforms: [at 0, required], spearman: [at 1, required]}
healthsweep.correlation.joint_share: {(): [], first: [at 0, required], second: [at 1, required], spearman: [at 2, required]}
healthsweep.distributions.Beta: {alpha: [at 0, required], beta: [at 1, required], scale: [at 2, is 1.0], (): []}
healthsweep.distributions.Beta.from_moments: {(): [], mean: [at 0, required], sd: [at 1, required], scale: [at 2, is 1.0]}
healthsweep.distributions.Beta.from_interval: {(): [], estimate: [at 0, required], lower: [at 1, required], upper: [at 2, required]}
healthsweep.distributions.Beta.quantile: {(): [], probability: [at 0, required]}
healthsweep.distributions.Categorical: {values: [at 0, required], probabilities: [at 1, required], (): []}
healthsweep.distributions.Categorical.quantile: {(): [], probability: [at 0, required]}
healthsweep.distributions.Dirichlet: {concentrations: [at 0, required], (): []}
healthsweep.distributions.Gamma: {shape: [at 0, required], scale: [at 1, required], (): []}
healthsweep.distributions.Gamma.from_moments: {(): [], mean: [at 0, required], sd: [at 1, required]}
healthsweep.distributions.Gamma.from_interval: {(): [], estimate: [at 0, required], lower: [at 1, required], upper: [at 2, required]}
healthsweep.distributions.Gamma.quantile: {(): [], probability: [at 0, required]}
healthsweep.distributions.Lognormal: {median: [at 0, required], gsd: [at 1, required], (): []}
healthsweep.distributions.Lognormal.from_moments: {(): [], mean: [at 0, required], sd: [at 1, required]}
healthsweep.distributions.Lognormal.from_interval: {(): [], estimate: [at 0, required], lower: [at 1, required], upper: [at 2, required]}
healthsweep.distributions.Lognormal.quantile: {(): [], probability: [at 0, required]}
healthsweep.distributions.Normal: {mean: [at 0, required], sd: [at 1, required], low: [at 2, is -inf], high: [at 3, is inf], (): []}
healthsweep.distributions.Normal.from_interval: {(): [], estimate: [at 0, required], lower: [at 1, required], upper: [at 2, required]}
healthsweep.distributions.Normal.quantile: {(): [], probability: [at 0, required]}
healthsweep.distributions.Triangular: {low: [at 0, required], mode: [at 1, required], high: [at 2, required], (): []}
healthsweep.distributions.Triangular.quantile: {(): [], probability: [at 0, required]}
healthsweep.distributions.Uniform: {low: [at 0, is 0.0], high: [at 1, is 1.0], (): []}
healthsweep.distributions.Uniform.quantile: {(): [], probability: [at 0, required]}
healthsweep.distributions.sample: {(): [], parameters: [at 0, required], draws: [at 1, required], seed: [required], sampler: [is 'sobol']}
healthsweep.dose_response.Curve: {doses: [], risks: []}
healthsweep.dose_response.Curve.from_table: {(): [], dose: [at 0, required], risk: [at 1, required], lower: [at 2, is None], upper: [at 3, is None], smooth: [is False]}
healthsweep.dose_response.Curve.interval: {(): [], dose: [at 0, required]}
healthsweep.dose_response.Curve.risk: {(): [], dose: [at 0, required], quantile: [at 1, is 0.5], cap: [is inf], rule: [is 'lognormal']}
healthsweep.dose_response.activity_curves: {(): []}
healthsweep.dose_response.ier_risk: {(): [], pm25: [at 0, required], alpha: [required], beta: [required], gamma: [required], tmrel: [required]}
healthsweep.dose_response.pollution_curves: {(): []}
healthsweep.dose_response.potential_impact_fraction: {(): [], baseline_risk: [at 0, required], scenario_risk: [at 1, required], weights: [at 2, is None]}
healthsweep.exposures.CategoricalExposure: {labels: [], shares: []}
healthsweep.exposures.CategoricalExposure.dichotomous: {(): [], exposure: [at 0, required]}
healthsweep.exposures.CategoricalExposure.polytomous: {(): [], categories: [at 0, required], order: [is None]}
healthsweep.exposures.CategoricalExposure.category: {(): [], propensity: [at 0, required], cell: [is None]}
healthsweep.exposures.ContinuousExposure: {mean: [], sd: [], families: [], weights: []}
healthsweep.exposures.ContinuousExposure.normal: {(): [], mean: [at 0, required], sd: [at 1, required]}
healthsweep.exposures.ContinuousExposure.lognormal: {(): [], mean: [at 0, required], sd: [at 1, required]}
healthsweep.exposures.ContinuousExposure.ensemble: {(): [], mean: [at 0, required], sd: [at 1, required], weights: [at 2, required]}
healthsweep.exposures.ContinuousExposure.quantile: {(): [], propensity: [at 0, required], family_propensity: [is None], cell: [is None]}
healthsweep.exposures.ExposureError: {is a: [ValueError]}
healthsweep.exposures.mean_relative_risk: {(): [], exposure: [at 0, required], relative_risk: [at 1, required]}
healthsweep.injuries.InjuryFit: {km: []}
healthsweep.injuries.InjuryFit.predict: {(): [], km: [at 0, required]}
healthsweep.injuries.fit: {(): [], deaths: [at 0, required], km: [at 1, required], casualty_exponent: [is 1], strike_exponent: [is 1], alone_exponent: [is None]}
healthsweep.markov.discount: {(): [], rewards: [at 0, required], rate: [at 1, required], years: [at 2, is 1]}
healthsweep.markov.disease_step: {(): [], prevalence: [at 0, required], incidence_rate: [required], excess_mortality_rate: [required], remission_rate: [is 0]}
healthsweep.markov.probability_from_rate: {(): [], rate: [at 0, required], years: [at 1, is 1]}
healthsweep.markov.rate_from_probability: {(): [], probability: [at 0, required], years: [at 1, is 1]}
healthsweep.markov.state_rewards: {(): [], states: [at 0, required], cohort: [at 1, required], rewards: [at 2, required]}
healthsweep.markov.total: {(): [], rewards: [at 0, required], correction: [at 1, required]}
healthsweep.markov.trace: {(): [], states: [at 0, required], start: [at 1, required], matrix: [at 2, required], cycles: [at 3, required]}
healthsweep.markov.transition_matrix: {(): [], states: [at 0, required], probabilities: [at 1, required]}
healthsweep.markov.transition_matrix_from_rates: {(): [], states: [at 0, required], rates: [at 1, required], years: [at 2, is 1]}
healthsweep.markov.transition_rewards: {(): [], states: [at 0, required], cohort: [at 1, required], matrix: [at 2, required], rewards: [at 3, required]}
healthsweep.markov.tunnel: {(): [], state: [at 0, required], exits: [at 1, required]}
healthsweep.voi.Comparison: {best: [], mean: [], mean_se: [], gain: [], gain_se: [], probability_of_benefit: [], probability_of_benefit_se: [], probability_best: [], probability_best_se: [], expected_loss: [], expected_loss_se: [], probability_wrong: [], draws: []}
healthsweep.voi.Comparison.evpi: {}
healthsweep.voi.Comparison.evpi_se: {}
healthsweep.voi.Dependence: {}
healthsweep.voi.Dependence.effective: {(): [], draws: [at 0, required]}
healthsweep.voi.Evppi: {targets: [], evppi: [], percent: [], se: [], evppi_se: [], total: [], draws: [], warnings: [], dependent: []}
healthsweep.voi.SampleError: {is a: [ValueError]}
healthsweep.voi.compare_options: {(): [], net_benefit: [at 0, required], reference: [is 0], dependence: [is None]}
healthsweep.voi.decision_evppi: {(): [], parameters: [at 0, required], net_benefit: [at 1, required], names: [is None], groups: [], blocks: [], discrete: [], detect: [], dependence: []}
healthsweep.voi.find_dependence: {(): [], columns: [at 0, required], labelled: [at 1, is ()]}
healthsweep.voi.variance_evppi: {(): [], parameters: [at 0, required], outcomes: [at 1, required], names: [is None], groups: [], blocks: [], discrete: [], detect: [], dependence: []}
healthsweep demo: {at 0: [is transport, str], --out: [str], --draws: [int], --workers: [int], --overwrite: [is false, bool], --strict: [is false, bool]}
healthsweep init: {at 0: [required], --model: [is transport, str], --from-ithim: [], --parameters: [], --strict: [is false, bool]}
healthsweep check: {at 0: [required], --draws: [int], --seed: [int], --central: [is false, bool], --set: [list, str], --out: [str], --scheduler: [str], --cluster: [], --strict: [is false, bool]}
healthsweep run: {at 0: [required], --out: [required, str], --draws: [int], --seed: [int], --central: [is false, bool], --set: [list, str], --workers: [int], --shards: [int], --scheduler: [str], --cluster: [], --overwrite: [is false, bool], --draw-timeout: [float], --strict: [is false, bool]}
healthsweep query: {at 0: [required, str], at 1: [str], --by: [list, str], --where: [list, str], --incremental: [is false, bool], --format: [is table, table, csv, json], --strict: [is false, bool]}
healthsweep evppi: {at 0: [str], at 1: [str], --by: [list, str], --where: [list, str], --parameters: [str], --outcomes: [str], --group: [list, str], --decision: [is false, bool], --cost: [str], --wtp: [list, str], --population: [float], --better: [str], --reference: [str], --incremental: [is false, bool], --compare: [is false, bool], --dependent: [list, str], --discrete: [list, str], --format: [is table, table, csv, json], --strict: [is false, bool]}
healthsweep report: {at 0: [required, str], --out: [is report.html, str], --strict: [is false, bool]}
healthsweep submit: {at 0: [required], --out: [required, str], --scheduler: [str], --draws: [int], --seed: [int], --central: [is false, bool], --set: [list, str], --shards: [int], --overwrite: [is false, bool], --draw-timeout: [float], --strict: [is false, bool]}
healthsweep status: {at 0: [required, str], --wait: [is false, bool], --strict: [is false, bool]}
healthsweep cancel: {at 0: [required, str], --strict: [is false, bool]}
parameters of fixtures/format-1/custom: {progression_rate: [], death_rate_stable: [], death_rate_progressed: [], utility_stable: [], utility_loss: [], care_mix.home: [], care_mix.clinic: [], care_mix.hospital: [], care_cost.home: [], care_cost.clinic: [], care_cost.hospital: [], years: [], discount_rate: [], hazard_ratio: [], drug_cost: [], full_dose_effect: [], low_dose_effect: []}
outcomes of fixtures/format-1/custom: {qalys: [draw, QALYs per patient], cost: [draw, GBP per patient], life_years: [draw x state, years per patient]}
parameters of fixtures/format-1/lifetable: {population.disability_rate: [], diseases.chd.incidence_rate: [], diseases.chd.excess_mortality_rate: [], diseases.chd.disability_weight: [], diseases.stroke.incidence_rate: [], diseases.stroke.excess_mortality_rate: [], diseases.stroke.disability_weight: [], diseases.copd.incidence_rate: [], diseases.copd.excess_mortality_rate: [], diseases.copd.disability_weight: [], diseases.lung_cancer.incidence_rate: [], diseases.lung_cancer.excess_mortality_rate: [], diseases.lung_cancer.disability_weight: [], diseases.lrti.mortality_rate: [], risks.smoking.uptake: [], elasticity_quantile: [], risks.smoking.quit: [], risks.smoking.effects.0.relative_risk: [], risks.smoking.effects.1.relative_risk: [], risks.smoking.effects.2.relative_risk: [], risks.smoking.effects.3.relative_risk: [], smoking_lrti_risk: []}
outcomes of fixtures/format-1/lifetable: {person_years: [draw x sex x cohort, person-years], halys: [draw x sex x cohort, HALYs], halys_discounted: [draw x sex x cohort, HALYs], life_years_gained: [draw x sex x cohort, person-years], halys_gained: [draw x sex x cohort, HALYs], halys_gained_discounted: [draw x sex x cohort, HALYs], life_expectancy: [draw x sex x cohort, years], hale: [draw x sex x cohort, years], person_years_by_year: [draw x sex x year, person-years], halys_by_year: [draw x sex x year, HALYs], deaths_by_year: [draw x sex x year, deaths], halys_gained_by_year: [draw x sex x year, HALYs], deaths_averted_by_year: [draw x sex x year, deaths]}
parameters of fixtures/format-1/microsim: {diseases.wasting.excess_mortality_rate: [], low_bmi_share: [], deprivation_risk: [], treatment_speedup: [], treatment_coverage: []}
outcomes of fixtures/format-1/microsim: {deaths: [draw x cause x sex x age x year x maternal_bmi, deaths], ylls: [draw x cause x sex x age x year x maternal_bmi, years], ylds: [draw x cause x sex x age x year x maternal_bmi, years], dalys: [draw x cause x sex x age x year x maternal_bmi, DALYs], deaths_averted: [draw x cause x sex x age x year x maternal_bmi, deaths], dalys_averted: [draw x cause x sex x age x year x maternal_bmi, DALYs], person_time: [draw x sex x age x year x maternal_bmi, person-years], state_person_time: [draw x state x sex x age x year x maternal_bmi, person-years], transitions: [draw x transition x sex x age x year x maternal_bmi, transitions], births: [draw x sex x age x year x maternal_bmi, births], deaths_averted_noise: [draw, deaths^2], dalys_averted_noise: [draw, DALYs^2]}
parameters of fixtures/format-1/transport: {pm_conc_base: [is 50], pm_trans_share: [is 0.225], mmet_cycling: [is 4.63], mmet_walking: [is 2.53], background_pa_scalar: [is 1], chronic_disease_scalar: [is 1], day_to_week_travel_scalar: [is 7], bus_walk_time: [is 5], rail_walk_time: [is 15], distance_scalar_car_taxi: [is 1], distance_scalar_walking: [is 1], distance_scalar_pt: [is 1], distance_scalar_cycling: [is 1], distance_scalar_motorcycle: [is 1], bus_to_passenger_ratio: [is 0.022], truck_to_car_ratio: [is 0.21], fleet_to_motorcycle_ratio: [is 0.01], car_occupancy_ratio: [is 1], injury_reporting_rate: [is 1], sin_exponent_sum: [is 2], casualty_exponent_fraction: [is 0.5], sin_exponent_nov: [], sin_exponent_sum_bus: [], casualty_exponent_fraction_bus: [], sin_exponent_sum_car: [], casualty_exponent_fraction_car: [], sin_exponent_sum_cycle: [], casualty_exponent_fraction_cycle: [], sin_exponent_sum_motorcycle: [], casualty_exponent_fraction_motorcycle: [], sin_exponent_sum_pedestrian: [], casualty_exponent_fraction_pedestrian: [], sin_exponent_sum_truck: [], casualty_exponent_fraction_truck: [], replicate: [], background_pa_zeros: [], pm_emission_quantile_car: [], pm_emission_quantile_taxi: [], pm_emission_quantile_motorcycle: [], pm_emission_quantile_bus_driver: [], pm_emission_quantile_truck: [], co2_emission_quantile_car: [], co2_emission_quantile_taxi: [], co2_emission_quantile_motorcycle: [], co2_emission_quantile_bus_driver: [], co2_emission_quantile_truck: [], pa_quantile_all_cause: [], pa_quantile_CVD: [], pa_quantile_IHD: [], pa_quantile_stroke: [], pa_quantile_total_cancer: [], pa_quantile_lung_cancer: [], pa_quantile_breast_cancer: [], pa_quantile_colon_cancer: [], pa_quantile_endo_cancer: [], pa_quantile_liver_cancer: [], pa_quantile_stomach_cancer: [], pa_quantile_head_neck_cancer: [], pa_quantile_myeloma: [], pa_quantile_myeloid_leukemia: [], pa_quantile_T2D: [], pa_quantile_total_dementia: [], pa_quantile_Parkinson: [], ap_quantile_all_cause: [], ap_quantile_CVD: [], ap_quantile_IHD: [], ap_quantile_stroke: [], ap_quantile_lung_cancer: [], ap_quantile_respiratory: [], ap_quantile_COPD: [], ap_quantile_LRI: [], ap_quantile_T2D: []}
outcomes of fixtures/format-1/transport: {total_deaths_averted: [draw x level x sex x age, deaths/year], total_ylls_averted: [draw x level x sex x age, years/year], deaths_averted: [draw x cause x sex x age, deaths/year], ylls_averted: [draw x cause x sex x age, years/year], pathway_deaths_averted: [draw x pathway x cause x sex x age, deaths/year], pathway_ylls_averted: [draw x pathway x cause x sex x age, years/year], impact_fraction: [draw x cause x sex x age, '1'], injury_deaths: [draw x casualty_mode x strike_mode, deaths/year], pm25_background: [draw, ug/m3], pm25_personal: [draw x sex x age, ug/m3], mmet: [draw x sex x age, mMET-h/week], co2: [draw x mode, the inventory's units], distance: [draw x mode, person-km/day]}
parameters of fixtures/format-2/custom: {progression_rate: [], death_rate_stable: [], death_rate_progressed: [], utility_stable: [], utility_loss: [], care_mix.home: [], care_mix.clinic: [], care_mix.hospital: [], care_cost.home: [], care_cost.clinic: [], care_cost.hospital: [], years: [], discount_rate: [], hazard_ratio: [], drug_cost: [], full_dose_effect: [], low_dose_effect: []}
outcomes of fixtures/format-2/custom: {qalys: [draw, QALYs per patient], cost: [draw, GBP per patient], life_years: [draw x state, years per patient]}
parameters of fixtures/format-2/lifetable: {population.disability_rate: [], diseases.chd.incidence_rate: [], diseases.chd.excess_mortality_rate: [], diseases.chd.disability_weight: [], diseases.stroke.incidence_rate: [], diseases.stroke.excess_mortality_rate: [], diseases.stroke.disability_weight: [], diseases.copd.incidence_rate: [], diseases.copd.excess_mortality_rate: [], diseases.copd.disability_weight: [], diseases.lung_cancer.incidence_rate: [], diseases.lung_cancer.excess_mortality_rate: [], diseases.lung_cancer.disability_weight: [], diseases.lrti.mortality_rate: [], risks.smoking.uptake: [], elasticity_quantile: [], risks.smoking.quit: [], risks.smoking.effects.0.relative_risk: [], risks.smoking.effects.1.relative_risk: [], risks.smoking.effects.2.relative_risk: [], risks.smoking.effects.3.relative_risk: [], smoking_lrti_risk: []}
outcomes of fixtures/format-2/lifetable: {person_years: [draw x sex x cohort, person-years], halys: [draw x sex x cohort, HALYs], halys_discounted: [draw x sex x cohort, HALYs], life_years_gained: [draw x sex x cohort, person-years], halys_gained: [draw x sex x cohort, HALYs], halys_gained_discounted: [draw x sex x cohort, HALYs], life_expectancy: [draw x sex x cohort, years], hale: [draw x sex x cohort, years], person_years_by_year: [draw x sex x year, person-years], halys_by_year: [draw x sex x year, HALYs], deaths_by_year: [draw x sex x year, deaths], halys_gained_by_year: [draw x sex x year, HALYs], deaths_averted_by_year: [draw x sex x year, deaths]}
parameters of fixtures/format-2/microsim: {diseases.wasting.excess_mortality_rate: [], low_bmi_share: [], deprivation_risk: [], treatment_speedup: [], treatment_coverage: []}
outcomes of fixtures/format-2/microsim: {deaths: [draw x cause x sex x age x year x maternal_bmi, deaths], ylls: [draw x cause x sex x age x year x maternal_bmi, years], ylds: [draw x cause x sex x age x year x maternal_bmi, years], dalys: [draw x cause x sex x age x year x maternal_bmi, DALYs], deaths_averted: [draw x cause x sex x age x year x maternal_bmi, deaths], dalys_averted: [draw x cause x sex x age x year x maternal_bmi, DALYs], person_time: [draw x sex x age x year x maternal_bmi, person-years], state_person_time: [draw x state x sex x age x year x maternal_bmi, person-years], transitions: [draw x transition x sex x age x year x maternal_bmi, transitions], births: [draw x sex x age x year x maternal_bmi, births], deaths_averted_noise: [draw, deaths^2], dalys_averted_noise: [draw, DALYs^2]}
parameters of fixtures/format-2/transport: {pm_conc_base: [is 50], pm_trans_share: [is 0.225], mmet_cycling: [is 4.63], mmet_walking: [is 2.53], background_pa_scalar: [is 1], chronic_disease_scalar: [is 1], day_to_week_travel_scalar: [is 7], bus_walk_time: [is 5], rail_walk_time: [is 15], distance_scalar_car_taxi: [is 1], distance_scalar_walking: [is 1], distance_scalar_pt: [is 1], distance_scalar_cycling: [is 1], distance_scalar_motorcycle: [is 1], bus_to_passenger_ratio: [is 0.022], truck_to_car_ratio: [is 0.21], fleet_to_motorcycle_ratio: [is 0.01], car_occupancy_ratio: [is 1], injury_reporting_rate: [is 1], sin_exponent_sum: [is 2], casualty_exponent_fraction: [is 0.5], sin_exponent_nov: [], sin_exponent_sum_bus: [], casualty_exponent_fraction_bus: [], sin_exponent_sum_car: [], casualty_exponent_fraction_car: [], sin_exponent_sum_cycle: [], casualty_exponent_fraction_cycle: [], sin_exponent_sum_motorcycle: [], casualty_exponent_fraction_motorcycle: [], sin_exponent_sum_pedestrian: [], casualty_exponent_fraction_pedestrian: [], sin_exponent_sum_truck: [], casualty_exponent_fraction_truck: [], replicate: [], background_pa_zeros: [], pm_emission_quantile_car: [], pm_emission_quantile_taxi: [], pm_emission_quantile_motorcycle: [], pm_emission_quantile_bus_driver: [], pm_emission_quantile_truck: [], co2_emission_quantile_car: [], co2_emission_quantile_taxi: [], co2_emission_quantile_motorcycle: [], co2_emission_quantile_bus_driver: [], co2_emission_quantile_truck: [], pa_quantile_all_cause: [], pa_quantile_CVD: [], pa_quantile_IHD: [], pa_quantile_stroke: [], pa_quantile_total_cancer: [], pa_quantile_lung_cancer: [], pa_quantile_breast_cancer: [], pa_quantile_colon_cancer: [], pa_quantile_endo_cancer: [], pa_quantile_liver_cancer: [], pa_quantile_stomach_cancer: [], pa_quantile_head_neck_cancer: [], pa_quantile_myeloma: [], pa_quantile_myeloid_leukemia: [], pa_quantile_T2D: [], pa_quantile_total_dementia: [], pa_quantile_Parkinson: [], ap_quantile_all_cause: [], ap_quantile_CVD: [], ap_quantile_IHD: [], ap_quantile_stroke: [], ap_quantile_lung_cancer: [], ap_quantile_respiratory: [], ap_quantile_COPD: [], ap_quantile_LRI: [], ap_quantile_T2D: []}
outcomes of fixtures/format-2/transport: {total_deaths_averted: [draw x level x sex x age, deaths/year], total_ylls_averted: [draw x level x sex x age, years/year], deaths_averted: [draw x cause x sex x age, deaths/year], ylls_averted: [draw x cause x sex x age, years/year], pathway_deaths_averted: [draw x pathway x cause x sex x age, deaths/year], pathway_ylls_averted: [draw x pathway x cause x sex x age, years/year], impact_fraction: [draw x cause x sex x age, '1'], injury_deaths: [draw x casualty_mode x strike_mode, deaths/year], pm25_background: [draw, ug/m3], pm25_personal: [draw x sex x age, ug/m3], mmet: [draw x sex x age, mMET-h/week], co2: [draw x mode, the inventory's units], distance: [draw x mode, person-km/day]}
model custom: {name: [str], description: [str], model: [required, str], seed: [is 1, int], draws: [int], sampler: [is sobol, sobol, lhs, random], parameters: [map, float, ~workflow.Uncertain, str, bool], parameter_correlations: [list, ~workflow.ParameterCorrelation], outputs: [list, str], inputs: [map, str], settings: [~custom.Settings], scenarios: [map, float, str, bool]}
~workflow.Uncertain: {normal: [~workflow.Normal], lognormal: [~workflow.Lognormal], beta: [~workflow.Beta], gamma: [~workflow.Gamma], uniform: [~workflow.Uniform], triangular: [~workflow.Triangular], dirichlet: [map, float], categorical: [map, float], samples: [~workflow.Samples], base: [float]}
~workflow.Normal: {estimate: [float], ci: [list, float], mean: [float], sd: [float], low: [float], high: [float]}
~workflow.Lognormal: {estimate: [float], ci: [list, float], median: [float], gsd: [float], mean: [float], sd: [float]}
~workflow.Beta: {estimate: [float], ci: [list, float], alpha: [float], beta: [float], mean: [float], sd: [float], scale: [is 1, float]}
~workflow.Gamma: {estimate: [float], ci: [list, float], shape: [float], scale: [float], mean: [float], sd: [float]}
~workflow.Uniform: {low: [required, float], high: [required, float]}
~workflow.Triangular: {low: [required, float], high: [required, float], mode: [required, float]}
~workflow.Samples: {file: [required, str], column: [str]}
~workflow.ParameterCorrelation: {parameters: [required, list, str], spearman: [required, float]}
~custom.Settings: {vectorized: [is false, bool], batch: [is 256, int], outcomes: [map, ~custom.OutcomeSettings], dimensions: [map, ~custom.DimensionSettings], parameters: [map, ~custom.ParameterSettings], headlines: [list, str], decision: [~custom.DecisionSettings]}
~custom.OutcomeSettings: {long_name: [str], units: ['is ', str], better: [higher, lower], adds: [is true, bool]}
~custom.DimensionSettings: {long_name: [str], adds: [is true, bool]}
~custom.ParameterSettings: {long_name: [str], units: ['is ', str], low: [float], high: [float], group: [str]}
~custom.DecisionSettings: {effect: [required, str], cost: [str], wtp: [list, float]}
model lifetable: {name: [str], description: [str], model: [required, str], seed: [is 1, int], draws: [int], sampler: [is sobol, sobol, lhs, random], parameters: [map, float, ~workflow.Uncertain, str, bool], parameter_correlations: [list, ~workflow.ParameterCorrelation], outputs: [list, str], inputs: [~values.Inputs], settings: [required, ~lifetable.Settings], population: [required, ~lifetable.Population], diseases: [map, ~lifetable.Chronic, ~lifetable.Acute], risks: [map, ~lifetable.Delayed, ~lifetable.Categorical, ~lifetable.Custom, ~lifetable._UnknownRisk], scenarios: [map, list, ~lifetable.CohortChange]}
~values.Inputs: {folder: [is ., str], upstream: [map, str]}
~lifetable.Settings: {start_year: [required, int], max_age: [is 110, int], discount_rate: [is 0, float], detail: [is false, bool]}
~lifetable.Population: {file: [str], structure: [required, ~values.Structure], mortality_rate: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], disability_rate: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price]}
~values.Structure: {file: [str], column: [required, str]}
~values.Table: {file: [str], column: [str], draws: [str], value: [float, str], uncertainty: [~values.Uncertainty], trend: [~values.Trend]}
~values.Uncertainty: {normal: [~values.NormalSpread], lognormal: [~values.LognormalSpread], beta: [~values.BetaSpread], quantile: [float, str]}
~values.NormalSpread: {cv: [float], sd: [float, str, ~values.Table, ~values.Upstream, ~values.Price]}
~values.Upstream: {from: [required, str], variable: [required, str], where: [map, str]}
~values.Price: {price_level: [~values.PriceResponse], price_rise: [~values.PriceResponse]}
~values.PriceResponse: {file: [str], price: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], elasticity: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price]}
~values.LognormalSpread: {log_sd: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price]}
~values.BetaSpread: {cv: [required, float]}
~values.Trend: {apc: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], years: [int]}
~lifetable.Chronic: {file: [str], model: [required, chronic], incidence_rate: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], remission_rate: [is 0, float, str, ~values.Table, ~values.Upstream, ~values.Price], excess_mortality_rate: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], prevalence: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], disability_weight: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], method: [is exact, exact, simplified]}
~lifetable.Acute: {file: [str], model: [required, acute], mortality_rate: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], disability_rate: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price]}
~lifetable.Delayed: {file: [str], mortality_rr: [~values.Table, map, float, str, ~values.Upstream, ~values.Price], model: [required, delayed], delay: [is 20, int], prevalence: [required, ~values.Table, map, float, str, ~values.Upstream, ~values.Price], uptake: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], quit: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], effects: [list, ~lifetable.DelayedEffect]}
~lifetable.DelayedEffect: {file: [str], target: [required, str], relative_risks: [~values.Table, map, float, str, ~values.Upstream, ~values.Price], relative_risk: [float, str, ~values.Table, ~values.Upstream, ~values.Price], decay: [float, str, ~values.Table, ~values.Upstream, ~values.Price]}
~lifetable.Categorical: {file: [str], mortality_rr: [~values.Table, map, float, str, ~values.Upstream, ~values.Price], model: [required, categorical], categories: [required, ~values.Table, map, float, str, ~values.Upstream, ~values.Price], transitions: [map, ~lifetable.Transition], effects: [list, ~lifetable.Effect]}
~lifetable.Transition: {file: [str], from: [required, str], to: [required, str], rate: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price]}
~lifetable.Effect: {file: [str], target: [required, str], relative_risks: [required, ~values.Table, map, float, str, ~values.Upstream, ~values.Price]}
~lifetable.Custom: {file: [str], mortality_rr: [~values.Table, map, float, str, ~values.Upstream, ~values.Price], model: [required, str], options: [map], values: [map, float, str, ~values.Table, ~values.Upstream, ~values.Price], effects: [list, ~lifetable.Effect]}
~lifetable._UnknownRisk: {}
~lifetable.CohortChange: {file: [str], target: [required, str], set: [float, str, ~values.Table, ~values.Upstream, ~values.Price, map], scale: [float, str, ~values.Table, ~values.Upstream, ~values.Price, map], reduce: [float, str, ~values.Table, ~values.Upstream, ~values.Price, map], add: [float, str, ~values.Table, ~values.Upstream, ~values.Price, map], ramp: [list, float], from_year: [int], to_year: [int], born_from: [int]}
model microsim: {name: [str], description: [str], model: [required, str], seed: [is 1, int], draws: [int], sampler: [is sobol, sobol, lhs, random], parameters: [map, float, ~workflow.Uncertain, str, bool], parameter_correlations: [list, ~workflow.ParameterCorrelation], outputs: [list, str], inputs: [~values.Inputs], settings: [required, ~microsim.Settings], population: [required, ~microsim.Population], diseases: [map, ~microsim.Disease], risks: [map, ~microsim.Risk], correlations: [list, ~microsim.RiskCorrelation], scenarios: [map, list, ~microsim.CoveredChange]}
~microsim.Settings: {start_year: [required, int], years: [required, float], step_days: [is 30.4375, float], rate_conversion: [is linear, linear, exponential], age_groups: ['is [0.0]', list, float], stratify: [list, str]}
~microsim.Population: {file: [str], size: [required, int], structure: [required, ~values.Structure], mortality_rate: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], life_expectancy: [required, float, str, ~values.Table, ~values.Upstream, ~values.Price], birth_rate: [is 0, float, str, ~values.Table, ~values.Upstream, ~values.Price], male_birth_share: [is 0.5, float, str, ~values.Table, ~values.Upstream, ~values.Price], exit_age: [float]}
~microsim.Disease: {file: [str], prevalence: [float, str, ~values.Table, ~values.Upstream, ~values.Price], birth_prevalence: [float, str, ~values.Table, ~values.Upstream, ~values.Price], dwell_time: [float, str, ~values.Table, ~values.Upstream, ~values.Price], disability_weight: [float, str, ~values.Table, ~values.Upstream, ~values.Price], excess_mortality_rate: [float, str, ~values.Table, ~values.Upstream, ~values.Price], incidence_rate: [float, str, ~values.Table, ~values.Upstream, ~values.Price], remission_rate: [float, str, ~values.Table, ~values.Upstream, ~values.Price], model: [SI, SIS, SIR, SIS_fixed_duration, SIR_fixed_duration, NeonatalSWC_without_incidence, NeonatalSWC_with_incidence], duration: [float, str, ~values.Table, ~values.Upstream, ~values.Price], states: [map, ~microsim.State], transitions: [list, ~microsim.Transition], rate_conversion: [linear, exponential], cause_specific_mortality_rate: [float, str, ~values.Table, ~values.Upstream, ~values.Price], cause_type: [is cause, cause, sequela]}
~microsim.State: {file: [str], prevalence: [float, str, ~values.Table, ~values.Upstream, ~values.Price], birth_prevalence: [float, str, ~values.Table, ~values.Upstream, ~values.Price], dwell_time: [float, str, ~values.Table, ~values.Upstream, ~values.Price], disability_weight: [float, str, ~values.Table, ~values.Upstream, ~values.Price], excess_mortality_rate: [float, str, ~values.Table, ~values.Upstream, ~values.Price], incidence_rate: [float, str, ~values.Table, ~values.Upstream, ~values.Price], remission_rate: [float, str, ~values.Table, ~values.Upstream, ~values.Price], transient: [is false, bool]}
~microsim.Transition: {file: [str], from: [required, str], to: [required, str], rate: [float, str, ~values.Table, ~values.Upstream, ~values.Price], proportion: [float, str, ~values.Table, ~values.Upstream, ~values.Price], dwell: [is false, bool], rate_type: [incidence_rate, remission_rate, transition_rate]}
~microsim.Risk: {file: [str], distribution: [required, dichotomous, polytomous, normal, lognormal, ensemble], exposure: [float, str, ~values.Table, ~values.Upstream, ~values.Price], categories: [~values.Table, map, float, str, ~values.Upstream, ~values.Price], order: [list, str], rebinned_exposed: [list, str], mean: [float, str, ~values.Table, ~values.Upstream, ~values.Price], sd: [float, str, ~values.Table, ~values.Upstream, ~values.Price], weights: [map, float, str, ~values.Table, ~values.Upstream, ~values.Price], thresholds: [list, float], effects: [list, ~microsim.Effect]}
~microsim.Effect: {file: [str], target: [required, str], relative_risk: [float, str, ~values.Table, ~values.Upstream, ~values.Price], relative_risks: [~values.Table, map, float, str, ~values.Upstream, ~values.Price], tmrel: [float, str, ~values.Table, ~values.Upstream, ~values.Price], per: [float, str, ~values.Table, ~values.Upstream, ~values.Price], curve: [~microsim.Curve]}
~microsim.Curve: {file: [str], exposure: [required, list, float, str, ~values.Table, ~values.Upstream, ~values.Price], relative_risk: [required, list, float, str, ~values.Table, ~values.Upstream, ~values.Price]}
~microsim.RiskCorrelation: {risks: [required, list, str], spearman: [required, float]}
~microsim.CoveredChange: {file: [str], target: [required, str], set: [float, str, ~values.Table, ~values.Upstream, ~values.Price, map], scale: [float, str, ~values.Table, ~values.Upstream, ~values.Price, map], reduce: [float, str, ~values.Table, ~values.Upstream, ~values.Price, map], add: [float, str, ~values.Table, ~values.Upstream, ~values.Price, map], ramp: [list, float], from_year: [int], to_year: [int], coverage: [float, str, ~values.Table, ~values.Upstream, ~values.Price], name: [str]}
model transport: {name: [str], description: [str], model: [required, str], seed: [is 1, int], draws: [int], sampler: [is sobol, sobol, lhs, random], parameters: [map, float, ~workflow.Uncertain, str, bool], parameter_correlations: [list, ~workflow.ParameterCorrelation], outputs: [list, str], inputs: [required, ~transport.Inputs], settings: [~transport.Settings], scenarios: [map, list, ~transport.Step]}
~transport.Inputs: {trips: [required, str], injuries: [required, str], gbd: [required, str], population: [required, str], pa: [str], causes: [str], pa_curves: [str], ap_curves: [str]}
~transport.Settings: {age_range: ['is [15, 69]', list, int], speeds: [map, float], distance_bands: ['is [0.0, 2.0, 6.0]', list, float], walk_to_pt: [is true, bool], walk_to_pt_min_duration: [is 25, float], add_drivers: ['is [bus, truck]', list, bus, truck, motorcycle], driver_male_share: [is 1, float], driver_ages: [list, int], pa_age_bands: [list, int], pm_emissions: [map, float], co2_emissions: [map, float], pm_emission_confidence: [is 1, float], co2_emission_confidence: [is 1, float], background_pa_confidence: [is 1, float], sample_pa_curves: [is false, bool, shared], sample_ap_curves: [is false, bool, shared], pa_cap: [disease, p75, none, float], rr_interval: [is lognormal, lognormal, ithim], sample_injury_counts: [is false, bool], injury_model: [is interaction, interaction, additive], reference_scenario: [is baseline, str], replicates: [is 1, int]}
~transport.Step: {start_from: [str], trips: [str], add_trip: [~transport.AddTrip], shift: [~transport.Shift]}
~transport.AddTrip: {sex: [female, male], age: [list, int], mode: [required, str], distance: [required, float], duration: [float]}
~transport.Shift: {sex: [female, male], age: [list, int], to: [required, str], from: [list, str], distance: ['is [0, Infinity]', list, float], count_with: [list, str], share: [float, list], share_of_all: [float, list], until_share: [float, list], leave_share: [float, list], count: [float, list]}
cluster file: {type: [required, slurm, pbs, sge, lsf], cores: [is 1, int], memory: [required, str], walltime: ['is 01:00:00', str], queue: [str], account: [str], jobs: [int], adapt: [~sweep.Adapt], interface: [str], host: [str], tls: [is true, bool], setup: [list, str], wait_minutes: [is 720, float], options: [map]}
~sweep.Adapt: {minimum: [is 1, int], maximum: [required, int]}
