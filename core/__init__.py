"""The mathematics of Fox and Meiss's map: no files, processes or widgets."""
