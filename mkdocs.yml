site_name: healthsweep
theme: {name: readthedocs, highlightjs: false}
use_directory_urls: false
markdown_extensions: [pymdownx.superfences, {pymdownx.highlight: {auto_title: false}}, tables]
validation: {anchors: warn, omitted_files: warn}
plugins:
  - search
  - autorefs: {link_titles: false}
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [scripts/reference_members.py]
            preload_modules: [model_core, pipeline]
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            heading_level: 3
            members_order: source
            group_by_category: false
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_root_heading: true
            show_object_full_path: true
            show_bases: false
            show_labels: false
            show_source: false
nav:
  - index.md
  - Models: [transport.md, city-files.md, lifetable.md, microsim.md, values.md, custom.md]
  - Studies: [python.md, workflows.md, inputs.md, public-data.md, across.md, migrating.md, clusters.md, performance.md]
  - Answers: [results.md, value-of-information.md, report.md]
  - Science: [science.md, markov.md]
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
