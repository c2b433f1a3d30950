# Poland today: the releases that `sae-book build` publishes, each in English and in Polish.
# `data` names files in data/. With no last year, a release ends with the latest rows there.
# NAME.en.md and NAME.pl.md are its note on definitions and sources.
income:
  notebook: income_rao_yu
  parameters:
    first_year: 2004
poverty:
  notebook: report
  parameters:
    data: [gus/voivodship_poverty.csv, gus/voivodship_poverty_sizes.csv, gus/voivodships.csv]
    formula: poverty ~ log(gross_salary)
    first_year: 2019
    kind: per_cent
    assume_error: deff=1
