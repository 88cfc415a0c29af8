"""Files in, files out: what the command line and the app share."""
