"""Feeders in tables, as papers print them and as ``write_feeder`` saves them."""
