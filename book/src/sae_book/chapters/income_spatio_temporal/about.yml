key: jedrzejczak_kubacki_2019
citation: Jędrzejczak and Kubacki (2019)
title: Income over space and time
place: 3
tables: 6
figures: 6
picture: [printed, official, assumed]
