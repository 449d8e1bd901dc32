# 4D-Var on Lorenz-96, with observations every 0.2 units of time and a window of four such intervals
# (Bocquet and Sakov 2013). The background's covariance is 0.02 times the identity.
# Published analysis RMSE: 0.37 (Raanes et al. 2024).
model: {name: lorenz96}
cycles: {count: 1000, interval: 4h, burn_in: 100}
truth: {spin_up: 1000h}
ensemble: {draw: with_truth, spread: 0.0316}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
filter:
  method: 4dvar
  lag: 4
  iterations: 10
  background: {sd: 0.14142}
