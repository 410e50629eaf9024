site_name: healthsweep
theme: {name: readthedocs, highlightjs: false}
use_directory_urls: false
markdown_extensions: [pymdownx.superfences, {pymdownx.highlight: {auto_title: false}}, tables]
validation: {anchors: warn, omitted_files: warn}
nav:
  - index.md
  - Models: [transport.md, city-files.md, lifetable.md, microsim.md, values.md, custom.md]
  - Studies: [workflows.md, inputs.md, migrating.md, clusters.md, performance.md]
  - Answers: [results.md, value-of-information.md, report.md]
  - Validation:
      - validation/index.md
      - validation/transport.md
      - validation/city-files.md
      - validation/lifetable.md
      - validation/microsim.md
      - validation/exposures.md
      - validation/value-of-information.md
  - Reference: [reference/keys.md, reference/commands.md, reference/python.md, reference/store.md]
  - contributing.md
