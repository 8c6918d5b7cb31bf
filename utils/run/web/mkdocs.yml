# The book and the manual, as `make web` builds them. manual.py prepares the folder of sources.
site_name: Adzuki
docs_dir: !ENV ADZUKI_DOCS
use_directory_urls: false  # The site then works on a host that has no index for a folder.

theme:
  name: material
  custom_dir: theme
  font: false  # The theme's fonts would come from another site.
  palette: {scheme: default}  # theme/scheme.js changes it when the reader's system is dark.
  favicon: icon.svg
  features: [navigation.sections, search.highlight]
extra_css: [site.css]

markdown_extensions:
  - sane_lists
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

# A page that is not listed here is still built, and is found by links and by the search.
nav:
  - What Adzuki is: index.md
  - The book:
      - Before you begin: book/README.md
      - book/1-threads.md
      - book/2-disk.md
      - book/3-cache.md
      - book/4-background.md
      - book/5-files.md
      - book/6-directories.md
      - book/7-concurrency.md
      - book/8-power-cuts.md
  - Using it: [running.md, web.md, shell.md, system-calls.md, host-tools.md, debugging.md]
  - Reading it:
      [architecture.md, glossary.md, kernel.md, disk-format.md, locking.md, crashes.md, performance.md]
  - Teaching it: [teaching.md, from-pintos.md, audit.md, storage-lab.md, testing.md]
