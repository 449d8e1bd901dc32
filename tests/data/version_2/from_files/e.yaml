model: {name: lorenz96, size: 8}
cycles: {count: 8, burn_in: 1}
checkpoint: {cycles: 2}
ensemble: {file: prior.nc}
observations: {file: o.csv}
