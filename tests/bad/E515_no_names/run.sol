s mip 0 1 o -12.5
j 1 50
e o f
