"""Tables of text. Each format only says which columns mean what; `reader` does the rest."""
