name: CI
on:
  push:
    branches: [main]
  pull_request:
  # Once a week with the newest version of everything, to hear of a release that breaks us.
  schedule:
    - cron: "17 4 * * 1"
permissions:
  contents: read
jobs:
  check:
    # Later images forbid the mount namespaces in which two tests fill a disk and hide a folder.
    runs-on: ubuntu-22.04
    timeout-minutes: 30
    # The real inputs and reference values are not part of the project. If the repository variable
    # REFERENCE_DATA names a repository that holds them, no test is skipped. Otherwise theirs are.
    env:
      CONSTRAINTS: ${{ github.event_name != 'schedule' && 'constraints.txt' || '' }}
      WITHOUT_REFERENCE_DATA: ${{ !vars.REFERENCE_DATA && 'true' || '' }}
    steps:
      - uses: actions/checkout@v4
        with: {path: main}
      - uses: actions/checkout@v4
        if: vars.REFERENCE_DATA
        with:
          repository: ${{ vars.REFERENCE_DATA }}
          token: ${{ secrets.REFERENCE_DATA_TOKEN || github.token }}
          path: shared
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: main/.ci/run
