"""Sharing work out over cores or a cluster, within a budget, resumably."""
