# Tests every change, and publishes the book to GitHub Pages from the default branch.
# Before the first run, set Settings > Pages > Source to GitHub Actions.
name: book

on:
  push:
    branches-ignore: [notebooks]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  CHROMIUM: google-chrome  # the runner's own; Ubuntu's chromium is a snap

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run

  oldest:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make oldest

  smoke:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: python -m pip install .
      - working-directory: ${{ runner.temp }}
        run: |
          sae-book templates work
          cd work
          sae-book check poverty_map -p data poverty_map.csv
          sae-book run poverty_map -p data poverty_map.csv -o first
          sae-book run first/run.json -o again
          cmp first/estimates.csv again/estimates.csv
          sae-book scorecard > scorecard.txt
          sae-book student -o course

  publish:
    if: github.event_name != 'pull_request' && github.ref_name == github.event.repository.default_branch
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write  # for the branch of notebooks
      pages: write
      id-token: write
    concurrency: pages
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - run: make install
      - run: >
          .venv/bin/sae-book build --pdf
          --repository "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY@$GITHUB_REF_NAME"
      - name: Put the students' notebooks on a branch of their own, where Colab can open them
        run: |
          export GIT_INDEX_FILE="$RUNNER_TEMP/index"
          git --work-tree=_build/html/notebooks add --all --force
          commit=$(git -c user.name=github-actions -c user.email=github-actions@users.noreply.github.com \
            commit-tree "$(git write-tree)" -m "The notebooks of $GITHUB_SHA")
          git push --force origin "$commit:refs/heads/notebooks"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - id: deployment
        uses: actions/deploy-pages@v5
