"""``python -m distplan`` is the ``distplan`` command."""

from distplan.cli import main

if __name__ == "__main__":
    main()
