site_name: fasttag
site_description: A fast, accurate sequence tagger for Python
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
hooks:
  - scripts/site_hooks.py
nav:
  - Home: index.md
  - tutorial.md
  - Guide:
      - models.md
      - tagging.md
      - text.md
      - training.md
      - teacher.md
      - layers.md
      - network.md
      - formats.md
      - annotation.md
      - features.md
      - spans.md
      - algorithms.md
      - evaluation.md
      - library.md
      - integrations.md
  - Reference:
      - Commands: commands.md
      - Library: api.md
      - glossary.md
      - performance.md
      - platforms.md
      - model-file.md
  - architecture.md
