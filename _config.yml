title: Small Area Estimation
author: the sae-book contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, .git, .pytest_cache, "**.ipynb_checkpoints"]

# Jupyter Book 1 is in maintenance, but version 2 does not build from this file and needs the network.
# papermill executes the notebooks: see `sae-book build`.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [book/references.bib]

# With an address, pages get source, Binder and Colab buttons. The workflow gives its own.
repository:
  url: ""
  branch: main
launch_buttons:
  binderhub_url: https://mybinder.org
  notebook_interface: jupyterlab
  colab_url: https://colab.research.google.com

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.autosummary
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sae_book.build.extension
  config:
    language: en_GB
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    math_numfig: false
    myst_heading_anchors: 3
    bibtex_reference_style: author_year_round
    bibtex_default_style: plain
    bibtex_cite_id: "{key}"
    exercise_style: solution_follow_exercise  # a link in the solution's bar would take its clicks
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_param: false  # keeps parameters that share a description on one line
    napoleon_use_rtype: false
    html_static_path: [book/_static]
    html_css_files: [book.css, outputs.css, scorecard.css, print.css]
    html_js_files: [scrolling.js, print.js]
    html_theme_options:
      navbar_persistent: []
      use_download_button: true
    html_context:
      default_mode: auto
