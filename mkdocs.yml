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
  - Use: use.md
  - Files: files.md
  - Your files: your-files.md
  - The scope: scope.md
  - Listening: listening.md
  - The review window: review.md
  - Exams: exams.md
  - The monitor: monitor.md
  - Sharing: sharing.md
  - Rhythm: rhythm.md
  - Lungs: lungs.md
  - Stethoscopes: stethoscopes.md
  - Formats: formats.md
  - Research: research.md
  - Library: library.md
  - Reference: reference.md
  - Accuracy: accuracy.md
  - Performance: performance.md
  - Architecture: architecture.md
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
