site_name: drverify
strict: true
use_directory_urls: false
hooks: [.ci/site_hooks.py]
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [site.css]
validation:
  links:
    anchors: warn
    unrecognized_links: warn
    absolute_links: warn
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - pymdownx.snippets: {check_paths: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            show_attribute_values: false
            extensions: [.ci/site_docstrings.py]
            show_if_no_docstring: true
            members_order: source
            merge_init_into_class: true
            filters: ["!^_"]

# A page that is not listed here joins "More".
nav:
  - Start:
      - drverify: index.md
      - installing.md
  - Learn:
      - tutorials/derive.md
      - tutorials/prove.md
      - tutorials/test.md
      - gallery.md
      - examples.md
  - Stating claims:
      - casebooks.md
      - language.md
      - methods.md
      - feasibility.md
      - commands.md
      - verdicts.md
  - Concrete problems:
      - closed-forms.md
      - parameters.md
      - whole-runs.md
  - Classes:
      - proofs.md
      - theorems.md
      - worst-cases.md
      - maps.md
      - certificates.md
      - theorem-certificates.md
  - Your own code:
      - python.md
      - testing.md
      - auditing.md
      - analysing.md
      - osqp.md
      - api.md
  - More:
      - papers.md
      - performance.md
      - architecture.md
