# Objective value = -12.5
storage_Lake_00 50
storage_Lake_01 67.28
