"""SDEs with any autocorrelation: linear Gaussian states, whose weighted sum is mapped to the distribution."""
