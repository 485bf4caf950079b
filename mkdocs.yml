# `tools/docs` builds the manual with this, into build/manual.
site_name: stetho-rt
site_dir: build/manual
use_directory_urls: false  # so that it opens from the disk
strict: true
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Index: index.md
  - Tutorials:
      - tutorials/first-steps.md
      - tutorials/python.md
  - How to:
      - how-to/connect.md
      - how-to/scope.md
      - how-to/results.md
      - how-to/listening.md
      - how-to/lungs.md
      - how-to/exams.md
      - how-to/review.md
      - how-to/correct.md
      - how-to/monitor.md
      - how-to/sharing.md
      - how-to/live-page.md
      - how-to/analyze.md
      - how-to/research.md
      - how-to/classify.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - reference/alarms.md
      - reference/devices.md
      - reference/files.md
      - reference/formats.md
      - reference/your-files.md
      - reference/python.md
      - architecture.md
  - Studies:
      - studies/data.md
      - studies/hearts.md
      - studies/murmurs.md
      - studies/rhythm.md
      - studies/lungs.md
      - studies/alarms.md
      - studies/listening.md
      - studies/stored.md
      - studies/performance.md
      - studies/papers.md
      - studies/training.md
plugins:
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            filters: ["!^_", "!^sizeHint$"]
            heading_level: 2
            members_order: source
            show_bases: false
            show_root_heading: true
            show_source: false
