"""The forms in which a placement is written, one to a file. Each `read` gives None for a text of another form."""
