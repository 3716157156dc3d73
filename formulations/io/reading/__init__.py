"""From a text file or a workbook to a `Table` of cells, as a person sees them."""
