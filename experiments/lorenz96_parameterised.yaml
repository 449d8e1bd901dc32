# A fraternal twin: the truth has two scales, and the filter's model has the slow one alone, with the
# parameterisation of Wilks (2005). Expected analysis RMSE: 0.2.
model: {name: lorenz96_two_scale, scales: 1, dt: 0.05, time_step: 1h}
truth: {spin_up: 100h, model: {scales: 2, dt: 0.005, time_step: 6min}}
cycles: {count: 1280, burn_in: 120}
ensemble: {members: 20, spread: 0.1}
observations:
  networks:
    - {kind: grid, error_variance: 0.1}
inflation:
  prior: {kind: adaptive_gamma}
