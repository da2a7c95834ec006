"""Imports places from other tools' files. What can be read in two ways is refused or noted, never guessed in silence.

Throughout this package, `where` is the text with which a message about a value begins, such as "poses.csv:3".
"""
