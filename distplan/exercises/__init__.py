"""Checks for the book's exercises. They say what is wrong, and never what the answer is."""

from distplan.exercises._lookup import check

__all__ = ["check"]
