"""Works out the shape of a file of columns, and what each column holds."""
