"""Files to one Recording type and back, and markers to labelled spans."""
