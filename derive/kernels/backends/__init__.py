"""One module a language, each with `source`. C and JavaScript write their statements with translator.py."""
