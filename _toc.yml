# Parts, in order: Foundations, The papers, Beyond the papers, Teaching, Reference.
format: jb-book
root: book/index
parts:
  - caption: The papers
    chapters:
      - file: book/papers/cheng
      - file: book/papers/chen
  - caption: Reference
    chapters:
      - file: book/reference/reconfiguration
      - file: book/reference/api
      - file: book/reference/bibliography
