"""Terminal, HTML and workbook views of results. Nothing is computed here."""
