"""The workbook and the scenario file that `drt init` gives a scheduler to start from."""
