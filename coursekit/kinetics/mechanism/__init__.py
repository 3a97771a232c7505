"""From the text of a mechanism to a network and its rates."""
