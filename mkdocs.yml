site_name: hcf
site_description: A workbench for Hierarchical F-Clustering
use_directory_urls: false  # so that the built site also opens from a folder
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
hooks: [scripts/python_reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., instances, solvers, scripts]
          options:
            docstring_style: null
            extensions: [griffe_sphinx]  # takes the comments on fields
            filters: ["!^_", "!^(as_html|of)$"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
nav:
  - Home: index.md
  - tutorial.md
  - Guide:
      - guide/solve.md
      - guide/certify.md
      - guide/reading.md
      - guide/distances.md
      - guide/published-data.md
      - guide/own-class.md
      - guide/constraints.md
      - guide/large-graphs.md
      - guide/plot.md
      - guide/export.md
      - guide/scikit-learn.md
      - guide/explain.md
      - guide/optima.md
      - guide/own-rows.md
      - guide/partition.md
      - guide/generate.md
      - guide/compare.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/formats.md
      - reference/certificates.md
      - reference/checkpoints.md
      - reference/studies.md
      - reference/backends.md
      - reference/model-on-triples.md
      - reference/recipes.md
  - Theory:
      - theory/formulations.md
      - theory/corrections.md
      - theory/rounding.md
      - theory/strong.md
      - theory/level-certificates.md
      - theory/triples.md
      - theory/paths.md
      - theory/blocks.md
      - theory/search.md
      - theory/packing.md
      - theory/heuristic.md
      - theory/constraints.md
      - theory/counting.md
  - figures.md
  - architecture.md
