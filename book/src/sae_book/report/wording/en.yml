# The words of all that is public. pl.yml has the same keys and fields. A message with the forms
# `one` and `other` is chosen by its field `count`.

title:  # by component, by statistic, or by the response's name
  available: Available income
  hired_work: Income from hired work
  self_employment: Income from self-employment
  social_benefits: Social benefits
  social_security: Social security benefits
  retirement_pay: Retirement pay
  disability_pension: Disability pensions
  family_pension: Family pensions
  income: Income
  poverty: Poverty rate
  poverty_rate: Poverty rate
  poverty_gap: Poverty gap

scope:
  components: Income by source
  remainder: "{whole}: the remainder"
  poland: Poland
  everywhere: All areas
  areas: {one: "{count} area", other: "{count} areas"}
  voivodships: "{count} voivodships"
  others: {one: "{count} other", other: "{count} others"}
  income_unit: zł per person per month
  per_cent: per cent
  modelled: model estimates
  share: share, from 0 to 1
  points: points
  current_prices: current prices
  prices_of: prices of {year}

finding:
  official: The official figures run from {low} ({low_name}) to {high} ({high_name}).
  total: "{whole}: {amount} ({level} interval {interval})."
  experimental_total: "{whole}, by our experimental estimate: {amount} ({level} interval {interval})."
  total_change: "Change from {before}: {change}."
  total_real_change: "Real change from {before}: {change}."
  and_real: "{change}; after inflation, {real}"
  flat: close to zero
  up: up {size}
  down: down {size}
  beyond_error: "{change}, which is beyond the margin of error"
  within_error: "{change}, which is within the margin of error"
  not_comparable: It cannot be compared with {before}.
  extremes: The highest estimate is for {high}. The lowest is for {low}.
  extremes_published: The highest of the published estimates is for {high}. The lowest of those published is for {low}.
  area: "{name}, {amount} ({interval})"
  area_with_caution: "{name}, {amount} ({interval}, with caution)"
  nothing: No area's estimate can be published.
  range: The areas' changes from {before} run from {low} to {high}.
  real_range: After inflation, the areas' changes from {before} run from {low} to {high}.
  real: "real "
  rose: A clear {real}rise in {some} of {count} areas.
  fell: A clear {real}fall in {some} of {count} areas.
  no_marks: No area's {real}change is larger than its margin of error.
  above: "Clearly above the overall figure: {names}."
  below: "Clearly below the overall figure: {names}."
  no_sides: No published estimate differs clearly from the overall figure.
  revised: "Earlier figures are revised, typically by {typical} either way. The most is for {place}: {change}."
  revised_up: revised up by {size}
  revised_down: revised down by {size}
  not_revised: No earlier figure is revised.
  withheld: {one: "{count} estimate is withheld.", other: "{count} estimates are withheld."}
  caution: {one: "{count} estimate needs caution.", other: "{count} estimates need caution."}
  unsampled:
    one: "{count} area has no survey result, and rests on the model alone."
    other: "{count} areas have no survey result, and rest on the model alone."

notice:
  simulated: These figures are simulated. They describe no real place.
  filter: "The figures are of only part of the population: {filter}."
  line: The poverty line is {amount}.
  relative_line: The poverty line is {amount}, which is {share} of the median.
  own_medians: The poverty line is {share} of each country's median.
  own_lines: Each household is compared with its own poverty line.
  experimental: The official figures come first. Our estimates beside them, and the changes, are experimental, and rest on sampling errors that we assumed.
  all_assumed: The survey's sampling errors were assumed, not measured. The intervals, and the weight that each survey result gets, rest on that.
  some_assumed:
    one: For {count} area the survey's sampling error was assumed, not measured.
    other: For {count} areas the survey's sampling error was assumed, not measured.
  no_index: No change is marked as a rise or a fall, because changes in amounts of money would include inflation.
  constant: "The changes are real: any amounts of money are in constant prices."
  break: There is a break in the series in {periods}. No change across it is marked as a rise or a fall.

source_flag:  # what the data say of themselves
  pooled: The surveys of several periods are pooled{where}.
  new_weights: The Household Budget Survey changed its weights{where}, to follow the census of 2021.
  low_precision: The source marks some figures as of low precision{where}.
  incomplete: The source marks some figures as incomplete{where}.
  combined: The source gives some figures for a county and its city together{where}.
  provisional: The source marks some figures as provisional or estimated{where}.
  other_definition: The source marks some figures as differently defined{where}.
  controlled: The source fixes some figures to outside totals, with no sampling error{where}.
  other_level: The source gives some figures for another level of area than the rest{where}.
  open_interval: The source gives only a bound for some figures, which are left out{where}.

source:
  line: "Source: {source}."
  own: model estimates from the publisher's own data
  simulated: model estimates from simulated data
  remainder: the estimates of the total, less those of its parts
  shipped: Statistics Poland, and model estimates from its figures
  official: official statistics, and model estimates from them

credit:  # of the shipped maps
  &osm Boundaries © OpenStreetMap contributors, via geoBoundaries: *osm

page:
  areas: Every area
  regions: Regions
  over_time: Over time
  quality: Note on quality
  about: About these figures
  files: "The same figures, for every period, are in these files:"
  made_by: Made with sae-book {version}.
  results: Results in full
  find: Find an area
  found: "{{found}} of {{all}}"
  map: "{title}, by area"
  official_map: "{title}: the official figures"
  ranking: "{title}: each area's estimate, with its {level} interval"
  trend: "{title}: the estimates over time"
  keys: The arrow keys step through the areas.
  simulated: simulated
  missing: Withheld, or no data
  each_area: Areas
  middle_areas: Middle 80% of areas
  highest: "Highest shown: {name}"
  lowest: "Lowest shown: {name}"
  forecast: Forecast
  break: Break in the series
  direct: The direct estimate is what the survey alone gives. It is blank where fewer than {least} were sampled, where its own error is above {limit}%, or where it would give away such a figure.
  official: An official figure is blank if its assumed error is above {limit}%.
  marks: ▲ and ▼ mark a rise or a fall that is larger than its margin of error.
  real_marks: ▲ and ▼ mark a real rise or fall that is larger than its margin of error.
  across_break: "* marks a change across a break in the series."
  shares: The rates are in per cent here, and shares in the files.
  sorting: Press a heading to sort.
  opening: Press a name to see all its periods.

table:
  blank: –
  range: "{low} to {high}"
  component: Component
  level: Level
  area: Area
  code: Code
  year: Period
  estimate: Estimate
  experimental: Experimental estimate
  se: Standard error
  interval: "{level} interval"
  lower: Lower limit
  upper: Upper limit
  flag: Flag
  reason: Reason
  direct: Direct estimate
  official: Official figure
  side: Against the overall figure
  change: Change
  change_from: Change from {before}
  estimated_change_from: Change from {before}, estimated
  change_lower: Change, lower limit
  change_upper: Change, upper limit
  real_change: Real change
  real_lower: Real change, lower limit
  real_upper: Real change, upper limit
  mark: Clear change
  after_break: Comparability
  trend: Trend
  previous: Published before
  revision: Revision
  unit: Unit
  prices: Prices
  topic: Topic
  note: Note

sheet: {estimates: Estimates, changes: Changes, revisions: Revisions, notes: Notes}
level: {area: area, region: region, total: total}
flag: {publish: publish, caution: caution, withhold: withheld}
side: {above: above, below: below}
mark: {rose: rose, fell: fell}

reason:
  imprecise: large relative error
  assumed: sampling error assumed
  extrapolated: unsampled, and unlike the sampled areas
  impossible: outside the possible range
  confidential: would give back a direct estimate that is not public
  cover: would give back another withheld figure

topic:
  notices: Notices
  symbols: Reading the tables
  survey: The data
  model: The model
  errors: Sampling errors
  prices: Prices
  sums: Totals
  precision: Precision
  withheld: What is withheld
  revisions: Revisions
  checks: Checks

quality:
  over_persons: The figures come from a household survey, and are of persons.
  over_households: The figures come from a household survey, and are of households.
  cases: "They are the share with these answers: {cases}."
  sample: The sample numbers {total} in all, and from {least} to {most} in an area, with a median of {median}.
  model: "These are small area estimates ({name}). Each combines the area's survey result with {helps}, and leans more on the survey where that is precise."
  recommended: a hierarchical Bayes model
  covariates:
    one: a prediction from {count} other variable
    other: a prediction from {count} other variables
  mean: the mean of all areas
  neighbours: its neighbours' results
  periods: its own results in other periods
  shrinkage: "That draws the estimates together, so they understate the extremes: the true values are more spread out."
  unsampled: An estimate with no survey result behind it rests on the model alone.
  measured: They come from the survey.
  assumed:
    one: "{count} was assumed, not measured."
    other: "{count} were assumed, not measured."
  assumed_in: Some or all of those for {periods} were assumed, not measured.
  current: Amounts are in current prices. Real changes are by {index}, in the later period's prices.
  deflated: Amounts and their changes are in the prices of {year}, by {index}.
  totals: A total is the mean of its areas, weighted by population, or by the nearest period's where that is not known. Its interval allows for their errors being related.
  benchmark_survey: The estimates were adjusted so that {where} they agree with the survey. Each adjustment was added to the error.
  benchmark_given: The estimates were adjusted so that {where} they agree with a given figure, wherever there was one. Each adjustment was added to the error.
  overall: overall
  in_regions: in each region
  benchmark_total: The overall figure is {amount}.
  scaled: Scaled so that the parts add up to their total.
  remainder: The remainder is the total less its parts. Its error takes theirs as independent, which is cautious.
  intervals: The {level} intervals allow for sampling error and for the model's uncertainty. They hold on average over areas, and do not cover errors in the other variables or bias in the survey.
  gain: A typical area's standard error is {share} of that of the survey alone.
  marks: Up to one area in twenty could be marked as risen or fallen even if nothing had changed.
  limits: An estimate whose standard error is above {caution}% of its value needs caution, and one above {withhold}% is withheld.
  confidential: So is one that would give back the answers of a few respondents.
  cover: Others are withheld so that no withheld figure follows by subtraction.
  revisable: The model borrows across periods, so each new survey revises the earlier estimates.
  revised:
    one: Of {count} figure that was published before, {up} went up and {down} down.
    other: Of {count} figures that were published before, {up} went up and {down} down.
  causes: The revisions come from {causes}.
  repriced: The earlier figures were first put in {prices}.
  no_fault: No check of the model's assumptions found a fault.

correlation:
  none: The model takes each period's sample as independent of the others.
  households: Those of consecutive surveys correlate at {correlation}, as estimated from the households that return.
  stated: Those of consecutive surveys are taken to correlate at {correlation}, as the publisher states.
  shipped: Those of consecutive surveys are assumed to correlate at {correlation}, because the survey returns to some households.
  unknown: Those of consecutive surveys may be related, if the samples overlap. The model estimates that correlation from the figures, at {correlation}.

index:
  poland: Poland's consumer price index
  own: the publisher's price index

cause:
  new: the new figures for {periods}
  data: changed data
  model: a changed model
  prices: a fit in other prices
  periods: the periods left out
  settings: other settings

failed:
  variances: The model leaves areas too little of their own, so the intervals may be too narrow.
  targets: A given total is further from the survey's own than its error explains.
  outliers: The model does not suit every area.
  shape: The model's misses are lopsided or have long tails, so the intervals are approximate.
  pattern: The model misses alike in neighbouring areas, so it lacks something regional.
