key: jedrzejczak_kubacki_2016
citation: Jędrzejczak and Kubacki (2016)
title: Income over time
place: 2
tables: 5
figures: 6
picture: [official, assumed]
