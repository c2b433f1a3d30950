key: pereira_coelho_2012
citation: Pereira and Coelho (2012)
title: Testing estimators by simulation
place: 5
tables: 7
figures: 0
picture: [simulated]
