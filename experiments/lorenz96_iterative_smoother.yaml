# Lorenz-96 observed every 0.2 time units: the iterative smoother, with a window of 4 intervals.
# Published analysis RMSE: 0.31 (Bocquet and Sakov 2013).
model: {name: lorenz96}
cycles: {count: 1000, interval: 4h, burn_in: 100}
truth: {spin_up: 1000h}
ensemble: {members: 20, spread: 0.0316, draw: with_truth}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
filter: {method: iterative, iterations: 10, tolerance: 0, certainty: 2, smoother: {lag: 4}}
