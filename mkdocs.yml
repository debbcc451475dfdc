site_name: emisso
site_description: An open controller and calibration suite for thermal-radiation labs
site_dir: build/site
strict: true
# So that the site also opens from a folder, with no server.
use_directory_urls: false

# This theme brings its own fonts and scripts. Only its highlighter would come from the network.
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [site.css]
markdown_extensions:
  - toc: { permalink: true }

exclude_docs: |
  generate/
  images/*.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Walk-throughs:
      - walkthroughs/first-measurement.md
      - walkthroughs/board.md
      - walkthroughs/blackbody.md
      - walkthroughs/thermometer.md
      - walkthroughs/ftir.md
      - walkthroughs/wall.md
  - Methods:
      - methods/budgets.md
      - methods/emissivity.md
      - methods/characterize.md
      - methods/blackbody.md
      - methods/thermometers.md
      - methods/ftir.md
      - methods/walls.md
  - Help:
      - troubleshooting.md
      - glossary.md
  - Reference:
      - reference/commands.md
      - conventions.md
      - Methods in detail:
          - emissivity.md
          - characterize.md
          - blackbody.md
          - thermometers.md
          - ftir.md
          - walls.md
          - budgets.md
      - Job keys:
          - reference/jobs/shared.md
          - reference/jobs/measure.md
          - reference/jobs/emissivity.md
          - reference/jobs/characterize.md
          - reference/jobs/profile.md
          - reference/jobs/verify.md
          - reference/jobs/calibrate.md
          - reference/jobs/spectral.md
          - reference/jobs/wall.md
          - reference/jobs/wall-heat-flow.md
          - reference/jobs/wall-layers.md
          - reference/jobs/budget.md
          - reference/jobs/board.md
      - files.md
      - browser.md
      - control.md
      - live.md
      - instruments.md
      - documents.md
      - records.md
      - validation.md
      - hardware.md
      - scpi.md
      - rig.md
      - python.md
  - Inside:
      - figures.md
      - firmware.md
      - architecture.md

# python.md is their index.
not_in_nav: |
  reference/python/
