key: kubacki_jedrzejczak_2016
citation: Kubacki and Jędrzejczak (2016)
title: Income in the Silesian counties
place: 1
tables: 3
figures: 16
picture: [printed]
