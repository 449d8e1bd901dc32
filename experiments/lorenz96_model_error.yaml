# The ensemble's model has a forcing of 6, and the truth's 8. Adaptive inflation, with its default
# settings, against a range of fixed factors:
#
#     mpiexec -n 2 volley sweep experiments/lorenz96_model_error.yaml
#
# Expected analysis RMSE: 0.50 (gamma) and 0.51 (Gaussian), against 0.47 for the best fixed factor.
model: {name: lorenz96, forcing: 6.0}
truth: {spin_up: 1000h, model: {forcing: 8.0}}
cycles: {count: 3000, burn_in: 500}
ensemble: {members: 20}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
localization: {half_width: 0.1}
inflation:
  prior: {kind: adaptive_gamma}
vary:
  inflation.prior:
    - {kind: adaptive_gamma}
    - {kind: adaptive_gaussian}
    - {kind: fixed, value: 1.2}
    - {kind: fixed, value: 1.3}
    - {kind: fixed, value: 1.4}
    - {kind: fixed, value: 1.5}
    - {kind: fixed, value: 1.6}
    - {kind: fixed, value: 1.8}
