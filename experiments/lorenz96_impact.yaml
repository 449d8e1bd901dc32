# Which observations help the forecast? The filter is told that one network is far better than it is.
# Expected: impact_of_sound is negative, which is good, and impact_of_overrated is positive.
model: {name: lorenz96}
cycles: {count: 2000, burn_in: 200}
truth: {spin_up: 1000h}
ensemble: {members: 30}
observations:
  networks:
    - {name: sound, kind: grid, error_variance: 1.0}
    - {name: overrated, kind: random_stations, count: 4, error_variance: 4, assumed_error_variance: 0.25}
localization: {half_width: 0.2}
inflation:
  prior: {value: 1.1}
impact: {length: 4h}
