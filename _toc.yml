format: jb-book
root: book/intro
parts:
  - caption: The course
    chapters:
      - file: book/course/direct_estimates
      - file: book/course/design_based
      - file: book/course/fay_herriot
      - file: book/course/likelihood
      - file: book/course/neighbours
      - file: book/course/time
      - file: book/course/uncertainty
      - file: book/course/rates
      - file: book/course/bayes
      - file: book/course/default_model
      - file: book/course/unit_level
      - file: book/course/choosing
      - file: book/course/real_files
      - file: book/real_people
      - file: book/course/guide
      - file: book/course/assignment
  - caption: Five papers, reproduced
    chapters:
      - file: book/silesia_counties_paper
        sections:
          - file: book/silesia_counties
      - file: book/income_rao_yu_paper
        sections:
          - file: book/income_rao_yu
      - file: book/income_spatio_temporal_paper
        sections:
          - file: book/income_spatio_temporal
      - file: book/income_by_source
      - file: book/poverty_map_paper
        sections:
          - file: book/poverty_map
          - file: book/poverty_2012
      - file: book/simulation_paper
        sections:
          - file: book/simulation
      - file: book/scorecard
  - caption: Using the book
    chapters:
      - file: book/setup
      - file: book/rerun
      - file: book/report
      - file: book/teaching
  - caption: Reference
    chapters:
      - file: book/reference/api
      - file: book/reference/recommended
      - file: book/reference/formulas
      - file: book/reference/from_r
      - file: book/reference/parameters
      - file: book/reference/commands
      - file: book/reference/report
      - file: book/reference/inputs
      - file: book/reference/formats
      - file: book/reference/download
      - file: book/reference/direct
      - file: book/reference/publishing
      - file: book/reference/data
      - file: book/reference/performance
      - file: book/reference/glossary
      - file: book/reference/extending
      - file: book/reference/bibliography
