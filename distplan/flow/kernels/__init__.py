"""All that compiled code takes from another file: functions, types and constants.

numba renews a cached kernel when its own file changes, and no other. So the digest of this folder
is part of every cache's name, and a kernel uses nothing but its own file and this folder.
"""
