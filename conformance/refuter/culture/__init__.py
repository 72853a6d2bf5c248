"""A sweep of Culture, as demands on who set which tag and on the order of turns."""
