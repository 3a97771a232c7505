"""One module for each command. Nothing here parses arguments or prints."""
