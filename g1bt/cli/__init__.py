"""The command line: a module for each command, and a few for the arguments that commands share."""
