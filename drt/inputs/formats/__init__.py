"""Getting the cells out of a table, whatever holds it. Files are recognised by their content."""
