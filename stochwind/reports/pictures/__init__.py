"""Every picture of the reports, as a function that draws on axes. `stochwind.plots` lists them."""
