"""What makes kernels fast: SIMD lanes, compilation and its cache, random streams and Gaussian processes."""
