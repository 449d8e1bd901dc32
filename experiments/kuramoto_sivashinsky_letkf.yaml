# The Kuramoto-Sivashinsky equation, observed at every point in each unit of time, with 6 members.
# Published analysis RMSE: 0.14 (Bocquet and Farchi 2019). With this published inflation the filter
# loses the truth now and then, and scores 0.21 on average. With a factor of 1.21 it scores 0.144.
model: {name: kuramoto_sivashinsky}
cycles: {count: 20000, interval: 1h, burn_in: 2000}
truth: {spin_up: 150h}
ensemble: {members: 6, spread: 0.0316, draw: with_truth}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
filter: {method: letkf, rotate: true}
localization: {half_width: 0.195}
inflation:
  posterior: {kind: fixed, value: 1.1236}
