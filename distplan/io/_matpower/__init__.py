"""MATPOWER cases, from whatever holds their matrices."""
