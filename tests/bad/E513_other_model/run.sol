# Objective value = -12.5
outflow_Pond_01 70
hydrodsl_0123456789ab 1
