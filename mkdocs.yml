site_name: skp300
theme:
  name: material
  font: false  # the pages load nothing from elsewhere
  palette: {primary: blue grey, accent: blue}
  features: [navigation.footer, navigation.indexes, toc.integrate]
extra_css: [style.css]
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/equations.py, docs/examples.py]
validation: {anchors: warn}
markdown_extensions:
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.magiclink
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}
nav:
  - Getting started: index.md
  - Tutorials:
      - Your own network: tutorials/your-own-network.md
      - Search and compare CNNs: tutorials/search-and-compare-cnns.md
      - From an MNE Raw to text: tutorials/mne-raw-to-text.md
      - From a headset to typing: tutorials/headset-to-typing.md
  - Glossary: glossary.md
  - Guide:
      - Reading your files: data.md
      - Choosing a detector: models.md
      - Training networks: networks.md
      - Searching and comparing: comparison.md
      - Inspecting a model: inspection.md
      - Plots: plots.md
      - Little or no calibration: transfer.md
      - Typing faster: typing.md
      - Words and sentences: words.md
      - When the signal changes: signal-check.md
      - Live decoding in your program: live.md
      - The headset program: headset.md
      - Setting up for daily use: bedside.md
      - Saving models: saving.md
      - Exporting to ONNX: export.md
      - The command line: cli.md
  - Benchmarks: benchmarks.md
  - Speed and memory: performance.md
  - Architecture: architecture.md
  - Bibliography: references.md
  - Reference:
      - File formats: formats.md
      - The published recipes: papers.md
      - Rules of a comparison: comparison-rules.md
      - LSL streams: streams.md
      - The methods: methods.md
  - API:
      - Overview: api.md
      - skp300.data: api/data.md
      - skp300.io: api/io.md
      - skp300.simulation: api/simulation.md
      - skp300.preprocessing: api/preprocessing.md
      - skp300.recipes: api/recipes.md
      - skp300.classifiers: api/classifiers.md
      - skp300.nn: api/nn.md
      - skp300.transfer: api/transfer.md
      - skp300.speller: api/speller.md
      - skp300.live: api/live.md
      - skp300.persistence: api/persistence.md
      - skp300.export: api/export.md
      - skp300.evaluation: api/evaluation.md
      - skp300.inspection: api/inspection.md
      - skp300.report: api/report.md
      - skp300.viz: api/viz.md
      - skp300.exceptions: api/exceptions.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            extensions: [docs/cross_references.py]
            heading_level: 2
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: true
