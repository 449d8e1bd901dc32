model: {name: lorenz96, size: 8}
cycles: {count: 8, burn_in: 1}
checkpoint: {cycles: 2}
truth: {spin_up: 20h}
observations: {networks: [{kind: grid, error_variance: 1}]}
filter: {method: kalman}
inflation: {prior: {value: 1.1}}
