site_name: stochwind
site_description: Stochastic wind for pandapower
use_directory_urls: false  # so that the built site also opens from a folder
hooks: [docs/site/hooks.py]
exclude_docs: |
  site/*.py
  __pycache__/
extra_css: [site/style.css]

theme:
  name: material
  font: false  # the pages load nothing from other hosts
  features: [content.code.copy, navigation.footer, navigation.sections]

validation:
  anchors: warn
  nav:
    omitted_files: info

markdown_extensions:
  - tables
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the same anchors as on GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options:
              warn_unknown_params: false  # it misreads named tuples, and tests/test_docstrings.py checks this
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            line_length: 2000  # the browser wraps signatures, which saves a run of a formatter for each
            show_root_heading: true
            show_root_full_path: false
            show_source: false

# hooks.py makes index.md from the README, and adds the pages from the docstrings.
nav:
  - Home: index.md
  - tutorial.md
  - Grid:
      - studies.md
      - shared-weather.md
      - contingencies.md
      - Curtailment: curtailment.md
      - ratings.md
      - hosting.md
      - energy.md
      - options.md
      - reports.md
      - load-flow.md
      - dynamics.md
  - Wind and waves:
      - models.md
      - records.md
      - farms.md
      - hubs.md
      - weather.md
      - SDEs: sde.md
      - waves.md
  - Look-up:
      - cases.md
      - files.md
      - glossary.md
      - api.md
  - Background:
      - methods.md
      - validation.md
      - performance.md
      - references.md
      - architecture.md
      - CONTRIBUTING.md
