key: szymkowiak_mlodak_wawrowski_2017
citation: Szymkowiak, Młodak and Wawrowski (2017)
title: A poverty map of Poland
place: 4
tables: 2
figures: 4
picture: [printed]
