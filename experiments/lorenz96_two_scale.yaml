# The two-scale Lorenz-96 model of Wilks (2005), of which only the 8 slow variables are observed.
# Published analysis RMSE: 0.27 (Raanes et al. 2024). That is over all 264 variables, and so is
# nearly the RMSE of the 256 fast ones.
model: {name: lorenz96_two_scale}
cycles: {count: 1280, interval: 1h, burn_in: 120}
truth: {spin_up: 100h}
ensemble: {members: 20, spread: 0.1, draw: with_truth}
observations:
  networks:
    - {kind: grid, variable: slow, error_variance: 0.1}
filter: {method: finite_size}
