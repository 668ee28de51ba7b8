# Objective value = -12.5
outflow_Lake_01 nan
