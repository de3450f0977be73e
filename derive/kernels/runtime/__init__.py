"""The functions that kernels call. Their source is copied into each kernel, so they import nothing of ours."""
