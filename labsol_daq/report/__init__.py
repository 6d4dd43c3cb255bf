"""Results as files for people: the HTML report, CSVs and workbooks."""
