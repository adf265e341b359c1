site_name: skp300
theme: readthedocs
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/hooks.py]
nav:
  - Getting started: index.md
  - Data: data.md
  - Models: models.md
  - The papers: papers.md
  - Grid search and comparison: comparison.md
  - Plots: plots.md
  - Transfer: transfer.md
  - Typing faster: typing.md
  - The signal on another day: signal-check.md
  - Live use: live.md
  - Typing with a headset: headset.md
  - Saved models: saving.md
  - Command line: cli.md
  - Benchmarks: benchmarks.md
  - Performance: performance.md
  - Architecture: architecture.md
  - API reference: api.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            heading_level: 3
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
