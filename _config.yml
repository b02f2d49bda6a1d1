title: Planning Distribution Grids
author: the distplan project
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, distplan, tests, benchmarks, scripts, "**.ipynb_checkpoints", ".*"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: inline  # {eval} needs the kernel while the page is read
  stderr_output: error
  timeout: 600

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

launch_buttons:
  colab_url: ""
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_favicon: book/_static/favicon.svg
    html_show_search_summary: false  # a page opened from the disk may not fetch the others
    html_theme_options:
      navbar_persistent: []  # else there are two search bars, and no menu on a phone
      logo: {text: Planning Distribution Grids}
    nb_eval_name_regex: ".+"
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    myst_heading_anchors: 3
    bibtex_default_style: plain
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
