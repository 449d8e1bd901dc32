# Lorenz-63 with x, y and z observed every 0.25 time units: a regularised particle filter.
# Published analysis RMSE: 0.28 (Raanes et al. 2024, for the set-up of Sakov et al. 2012).
model: {name: lorenz63, dt: 0.01}
cycles: {count: 1000, interval: 25h, burn_in: 64}
truth: {spin_up: 1000h}
ensemble: {members: 800, spread: 1.414, draw: with_truth}
observations:
  networks:
    - {kind: grid, error_variance: 2.0}
filter: {method: particle, regularisation: 0.9, resample_below: 0.2}
