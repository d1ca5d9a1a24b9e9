"""The papers that a scheduler hands out: drivers' sheets, the call list and the changes.

Each is built once as rows of cells. The report and `plan.xlsx` only lay those out.
"""
