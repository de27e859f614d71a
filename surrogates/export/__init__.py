"""Formulas and surfaces as one expression tree, and the printers that write it out.

operations.py  each operator and function: its NumPy value, and its spelling in each language
tree.py        the nodes, and the values of a formula
surface.py     a fitted surface as a tree
printer.py     what the printers share; the page's and the workbook's are in designkit.report
text.py        a surface's short formula, in the user's units
python.py, c.py  source files, of what code.py describes
wording.py     a surface in words
"""
