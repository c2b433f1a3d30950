# The keys and fields of en.yml, in Polish. A model translated it, with Statistics Poland's terms
# where it found them. The plural forms are `one` (1), `few` (2-4, 22-24, ...) and `many`.
# Names stand after a colon or in brackets, because they cannot be declined.

title:
  available: Dochód rozporządzalny
  hired_work: Dochód z pracy najemnej
  self_employment: Dochód z pracy na własny rachunek
  social_benefits: Dochód ze świadczeń społecznych
  social_security: Świadczenia z ubezpieczeń społecznych
  retirement_pay: Emerytury
  disability_pension: Renty z tytułu niezdolności do pracy
  family_pension: Renty rodzinne
  income: Dochód
  poverty: Wskaźnik zagrożenia ubóstwem
  poverty_rate: Wskaźnik zagrożenia ubóstwem
  poverty_gap: Luka ubóstwa

scope:
  components: Dochody gospodarstw domowych według źródeł
  remainder: "{whole}: pozostałe źródła"
  poland: Polska
  everywhere: Ogółem
  areas: {one: "{count} obszar", few: "{count} obszary", many: "{count} obszarów"}
  voivodships: "{count} województw"
  others: {one: "{count} inny", few: "{count} inne", many: "{count} innych"}
  income_unit: zł miesięcznie na osobę w gospodarstwie domowym
  per_cent: w procentach
  modelled: oszacowania modelowe
  share: udział, od 0 do 1
  points: p. proc.
  current_prices: ceny bieżące
  prices_of: ceny stałe z {year} r.

finding:
  official: Dane oficjalne wynoszą od {low} ({low_name}) do {high} ({high_name}).
  total: "{whole}: {amount} (przedział ufności {level}: {interval})."
  experimental_total: "{whole}, według naszego oszacowania eksperymentalnego: {amount} (przedział ufności {level}: {interval})."
  total_change: "Zmiana wobec {before}: {change}."
  total_real_change: "Zmiana realna wobec {before}: {change}."
  and_real: "{change}; realnie {real}"
  flat: bliska zeru
  up: wzrost o {size}
  down: spadek o {size}
  beyond_error: "{change}, zmiana istotna statystycznie"
  within_error: "{change}, w granicach błędu statystycznego"
  not_comparable: Wartość nie jest porównywalna z okresem {before}.
  extremes: "Najwyższe oszacowanie: {high}. Najniższe: {low}."
  extremes_published: "Najwyższe z publikowanych oszacowań: {high}. Najniższe z publikowanych: {low}."
  area: "{name}, {amount} ({interval})"
  area_with_caution: "{name}, {amount} ({interval}, wymaga ostrożności)"
  nothing: Nie można opublikować oszacowania dla żadnego obszaru.
  range: Zmiany w obszarach wobec {before} wyniosły od {low} do {high}.
  real_range: Realne zmiany w obszarach wobec {before} wyniosły od {low} do {high}.
  real: "w ujęciu realnym "
  rose: Istotny statystycznie wzrost {real}w {some} z {count} obszarów.
  fell: Istotny statystycznie spadek {real}w {some} z {count} obszarów.
  no_marks: W żadnym obszarze zmiana {real}nie wykracza poza granice błędu.
  above: "Istotnie powyżej wartości ogółem: {names}."
  below: "Istotnie poniżej wartości ogółem: {names}."
  no_sides: Żadne publikowane oszacowanie nie różni się istotnie od wartości ogółem.
  revised: "Wcześniejsze dane zrewidowano, zwykle o {typical} w górę lub w dół. Największa korekta ({place}): {change}."
  revised_up: o {size} w górę
  revised_down: o {size} w dół
  not_revised: Wcześniejszych danych nie zrewidowano.
  withheld:
    one: Ukryto {count} oszacowanie.
    few: Ukryto {count} oszacowania.
    many: Ukryto {count} oszacowań.
  caution:
    one: "{count} oszacowanie wymaga ostrożności."
    few: "{count} oszacowania wymagają ostrożności."
    many: "{count} oszacowań wymaga ostrożności."
  unsampled:
    one: "{count} obszar nie ma wyniku badania; oszacowanie pochodzi z samego modelu."
    few: "{count} obszary nie mają wyniku badania; oszacowania pochodzą z samego modelu."
    many: "{count} obszarów nie ma wyniku badania; oszacowania pochodzą z samego modelu."

notice:
  simulated: Dane są symulowane i nie opisują żadnego rzeczywistego miejsca.
  filter: "Dane dotyczą tylko części populacji: {filter}."
  line: Granica ubóstwa wynosi {amount}.
  relative_line: Granica ubóstwa wynosi {amount}, czyli {share} mediany.
  own_medians: Granica ubóstwa wynosi {share} mediany w danym kraju.
  own_lines: Każde gospodarstwo domowe porównano z jego własną granicą ubóstwa.
  experimental: Najpierw podano dane oficjalne. Nasze oszacowania obok nich oraz zmiany są eksperymentalne i opierają się na założonych przez nas błędach losowych.
  all_assumed: Błędy losowe badania założono, a nie zmierzono. Zależą od tego przedziały oraz waga każdego wyniku badania.
  some_assumed:
    one: Dla {count} obszaru błąd losowy badania założono, a nie zmierzono.
    few: Dla {count} obszarów błąd losowy badania założono, a nie zmierzono.
    many: Dla {count} obszarów błąd losowy badania założono, a nie zmierzono.
  no_index: Zmian nie oznaczono jako wzrostu ani spadku, ponieważ zmiany kwot pieniężnych obejmowałyby inflację.
  constant: "Zmiany są realne: kwoty pieniężne podano w cenach stałych."
  break: "Przerwa w szeregu czasowym: {periods}. Dla porównań z wcześniejszymi okresami nie oceniano istotności zmian."

source_flag:
  pooled: Połączono próby z kilku okresów{where}.
  new_weights: W badaniu budżetów gospodarstw domowych zmieniono wagi{where} na oparte na spisie powszechnym z 2021 r..
  low_precision: Źródło oznacza część wartości jako dane o niskiej precyzji{where}.
  incomplete: Według źródła część agregatów może być niekompletna{where}.
  combined: Część wartości podano łącznie dla powiatu i miasta na prawach powiatu{where}.
  provisional: Źródło oznacza część wartości jako szacunki wstępne{where}.
  other_definition: Według źródła część wartości ma odmienną definicję{where}.
  controlled: Część wartości uzgodniono w źródle z danymi zewnętrznymi, bez błędu losowego{where}.
  other_level: Część wartości dotyczy w źródle innego poziomu podziału terytorialnego{where}.
  open_interval: Dla części wartości źródło podaje tylko granicę, więc je pominięto{where}.

source:
  line: "Źródło: {source}."
  own: oszacowania modelowe na podstawie danych własnych
  simulated: oszacowania modelowe na podstawie danych symulowanych
  remainder: oszacowania całości pomniejszone o oszacowania składników
  shipped: GUS oraz oszacowania modelowe na podstawie danych GUS
  official: statystyka publiczna oraz oszacowania modelowe na jej podstawie

credit:
  Boundaries © OpenStreetMap contributors, via geoBoundaries: Granice © autorzy OpenStreetMap, dane z geoBoundaries

page:
  areas: Wszystkie obszary
  regions: Regiony
  over_time: Zmiany w czasie
  quality: Uwagi o jakości danych
  about: O tych danych
  files: "Te same dane, dla wszystkich okresów, zawierają pliki:"
  made_by: Opracowano w programie sae-book {version}.
  results: Pełne wyniki
  find: Znajdź obszar
  found: "{{found}} z {{all}}"
  map: "{title} według obszarów"
  official_map: "{title}: dane oficjalne"
  ranking: "{title}: oszacowania dla obszarów z przedziałami {level}"
  trend: "{title}: oszacowania w kolejnych okresach"
  keys: Klawisze strzałek przechodzą między obszarami.
  simulated: dane symulowane
  missing: Dane ukryte lub brak danych
  each_area: Obszary
  middle_areas: Środkowe 80% obszarów
  highest: "Najwyżej: {name}"
  lowest: "Najniżej: {name}"
  forecast: Prognoza
  break: Przerwa w szeregu
  direct: Oszacowanie bezpośrednie to wynik samego badania. Zastępuje je kropka (.), gdy próba liczy mniej niż {least}, gdy jego błąd względny przekracza {limit}% albo gdy ujawniałoby inną taką wartość.
  official: Kropka (.) zastępuje wartość oficjalną, gdy jej założony błąd względny przekracza {limit}%.
  marks: ▲ i ▼ oznaczają wzrost lub spadek wykraczający poza granice błędu.
  real_marks: ▲ i ▼ oznaczają realny wzrost lub spadek wykraczający poza granice błędu.
  across_break: "* oznacza zmianę obejmującą przerwę w szeregu czasowym."
  shares: Wskaźniki podano tu w procentach, a w plikach jako udziały.
  sorting: Naciśnij nagłówek, aby posortować.
  opening: Naciśnij nazwę, aby zobaczyć wszystkie okresy.

table:
  blank: "."
  range: "{low}\u00a0– {high}"
  component: Składnik
  level: Poziom
  area: Obszar
  code: Kod
  year: Okres
  estimate: Oszacowanie
  experimental: Oszacowanie eksperymentalne
  se: Błąd standardowy
  interval: Przedział {level}
  lower: Dolna granica
  upper: Górna granica
  flag: Oznaczenie
  reason: Powód
  direct: Oszacowanie bezpośrednie
  official: Dane oficjalne
  side: Wobec wartości ogółem
  change: Zmiana
  change_from: Zmiana wobec {before}
  estimated_change_from: Zmiana wobec {before}, szacowana
  change_lower: Zmiana, dolna granica
  change_upper: Zmiana, górna granica
  real_change: Zmiana realna
  real_lower: Zmiana realna, dolna granica
  real_upper: Zmiana realna, górna granica
  mark: Istotna zmiana
  after_break: Porównywalność
  trend: Trend
  previous: Poprzednio opublikowano
  revision: Rewizja
  unit: Jednostka miary
  prices: Ceny
  topic: Temat
  note: Uwaga

sheet: {estimates: Oszacowania, changes: Zmiany, revisions: Rewizje, notes: Uwagi}
level: {area: obszar, region: region, total: ogółem}
flag: {publish: bez zastrzeżeń, caution: ostrożnie, withhold: ukryte}
side: {above: powyżej, below: poniżej}
mark: {rose: wzrost, fell: spadek}

reason:
  imprecise: niska precyzja
  assumed: założony błąd losowy
  extrapolated: brak próby, obszar odmienny od badanych
  impossible: poza możliwym zakresem
  confidential: tajemnica statystyczna
  cover: ujawniałoby inną ukrytą wartość

topic:
  notices: Zastrzeżenia
  symbols: Objaśnienia
  survey: Dane
  model: Model
  errors: Błędy losowe
  prices: Ceny
  sums: Wartości ogółem
  precision: Precyzja
  withheld: Dane ukryte
  revisions: Rewizje
  checks: Kontrola modelu

quality:
  over_persons: Dane pochodzą z badania gospodarstw domowych i dotyczą osób.
  over_households: Dane pochodzą z badania gospodarstw domowych i dotyczą gospodarstw.
  cases: "Podano udział odpowiedzi: {cases}."
  sample: Liczebność próby wynosi ogółem {total}, a w obszarach od {least} do {most} (mediana {median}).
  model: "Są to oszacowania dla małych obszarów ({name}). Każde łączy wynik badania w danym obszarze z {helps}. Im precyzyjniejszy wynik badania, tym większa jego waga."
  recommended: hierarchiczny model bayesowski
  covariates:
    one: predykcją na podstawie {count} zmiennej pomocniczej
    few: predykcją na podstawie {count} zmiennych pomocniczych
    many: predykcją na podstawie {count} zmiennych pomocniczych
  mean: średnią wszystkich obszarów
  neighbours: wynikami obszarów sąsiednich
  periods: wynikami tego obszaru z innych okresów
  shrinkage: "Zbliża to oszacowania do siebie i osłabia skrajności: rzeczywiste wartości są bardziej zróżnicowane."
  unsampled: Gdy brak wyniku badania, oszacowanie pochodzi z samego modelu.
  measured: Pochodzą z badania.
  assumed:
    one: Założono, a nie zmierzono, {count} błąd.
    few: Założono, a nie zmierzono, {count} błędy.
    many: Założono, a nie zmierzono, {count} błędów.
  assumed_in: "Okresy, w których wszystkie lub niektóre błędy założono, a nie zmierzono: {periods}."
  current: Kwoty podano w cenach bieżących. Zmiany realne obliczono według {index}, w cenach późniejszego okresu.
  deflated: Kwoty i ich zmiany podano w cenach stałych z {year} r., według {index}.
  totals: Wartość ogółem to średnia z obszarów ważona liczebnością populacji (w razie jej braku z najbliższego okresu). Jej przedział uwzględnia zależność między ich błędami.
  benchmark_survey: Oszacowania skorygowano tak, aby {where} były zgodne z wynikiem badania. Każdą korektę doliczono do błędu.
  benchmark_given: Oszacowania skorygowano tak, aby {where} były zgodne z zadaną wartością, o ile ją podano. Każdą korektę doliczono do błędu.
  overall: łącznie
  in_regions: w każdym regionie
  benchmark_total: Wartość ogółem wynosi {amount}.
  scaled: Przeskalowano tak, aby składniki sumowały się do całości.
  remainder: Pozostałe źródła to całość pomniejszona o składniki. Ich błąd obliczono ostrożnie, jak dla błędów niezależnych.
  intervals: Przedziały {level} uwzględniają błąd losowy i niepewność modelu. Są trafne przeciętnie dla ogółu obszarów; nie obejmują błędów zmiennych pomocniczych ani błędów nielosowych badania.
  gain: W typowym obszarze błąd standardowy wynosi {share} błędu samego badania.
  marks: Nawet gdyby nic się nie zmieniło, wzrost lub spadek mógłby zostać oznaczony w jednym obszarze na dwadzieścia.
  limits: Oszacowanie, którego względny błąd standardowy przekracza {caution}%, wymaga ostrożności, a powyżej {withhold}% jest ukrywane.
  confidential: Ze względu na tajemnicę statystyczną ukrywa się też oszacowania, które ujawniałyby odpowiedzi kilku respondentów.
  cover: Inne wartości ukryto po to, aby żadnej ukrytej nie dało się wyliczyć z różnicy.
  revisable: Model korzysta z danych z różnych okresów, więc każde nowe badanie zmienia wcześniejsze oszacowania.
  revised: "Wartości opublikowane wcześniej: {count}, w tym zrewidowane w górę: {up}, w dół: {down}."
  causes: "Przyczyny rewizji: {causes}."
  repriced: Wcześniejsze dane przeliczono najpierw na {prices}.
  no_fault: Żaden test założeń modelu nie wykazał usterki.

correlation:
  none: Model traktuje próby z różnych okresów jako niezależne.
  households: Korelacja błędów kolejnych badań wynosi {correlation}; oszacowano ją z gospodarstw badanych ponownie.
  stated: Za wydawcą przyjęto, że korelacja błędów kolejnych badań wynosi {correlation}.
  shipped: Założono, że korelacja błędów kolejnych badań wynosi {correlation}, ponieważ część gospodarstw jest badana ponownie.
  unknown: Błędy kolejnych badań mogą być zależne, jeśli próby się pokrywają. Model szacuje tę korelację z danych na {correlation}.

index:
  poland: wskaźnika cen towarów i usług konsumpcyjnych
  own: wskaźnika cen podanego przez wydawcę

cause:
  new: nowe dane za {periods}
  data: zmienione dane
  model: zmieniony model
  prices: estymacja w innych cenach
  periods: pominięte okresy
  settings: inne ustawienia

failed:
  variances: Model zbyt mało uwzględnia odrębność obszarów, więc przedziały mogą być za wąskie.
  targets: Zadana wartość ogółem odbiega od wyniku badania bardziej, niż wyjaśnia to jego błąd.
  outliers: Model nie pasuje do wszystkich obszarów.
  shape: Rozkład reszt modelu jest skośny lub ma grube ogony, więc przedziały są przybliżone.
  pattern: Model myli się podobnie w sąsiednich obszarach, więc pomija jakiś czynnik regionalny.
