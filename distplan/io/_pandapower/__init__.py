"""pandapower nets, with the meaning that ``runpp`` gives them. pandapower is never imported."""
