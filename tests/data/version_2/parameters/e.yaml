model: {name: lorenz96, size: 8}
cycles: {count: 8, burn_in: 1}
checkpoint: {cycles: 2}
truth: {spin_up: 20h}
observations: {networks: [{kind: grid, error_variance: 1}]}
ensemble: {members: 12}
filter: {method: particle}
forecasts: {length: 2h}
parameters: {forcing: {spread: 1.0}}
