"""Tables as people and spreadsheets save them: their cells, titles, headers and numbers."""
