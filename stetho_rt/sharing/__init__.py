"""Read-only pages for other people's browsers: a case in one file, and a live page."""
