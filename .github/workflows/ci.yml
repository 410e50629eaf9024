name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  check:
    # CI skips no test, so the runner needs the reference data. The repository variable
    # REFERENCE_DATA names the repository that holds it.
    runs-on: ubuntu-22.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with: {path: main}
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.REFERENCE_DATA }}
          token: ${{ secrets.REFERENCE_DATA_TOKEN || github.token }}
          path: shared
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: main/.ci/run
