"""`fpgasplit` as a tool of Edalize, by which `fusesoc run` can name it."""
