"""One error that says everything: all that a source lacks, and the options that would open it.

This is the only place that guesses, and a guess only ever reaches a message. Each is tried out by
reading the source again, which also brings the next lack to light.
"""
