# 3D-Var on the standard Lorenz-96 test: the background is a share of a free run's whole covariance.
# Published analysis RMSE: 0.41 (Raanes et al. 2024).
model: {name: lorenz96}
cycles: {count: 1000, burn_in: 400}
truth: {spin_up: 1000h}
ensemble: {draw: with_truth, spread: 0.0316}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
filter:
  method: psas
  background:
    climate: {states: 2000, separation: 5h, use: covariance, scale: 0.02}
